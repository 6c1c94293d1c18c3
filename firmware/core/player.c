#include "player.h"

/* A frame can log a segment and a breath, and the end must still fit after them. */
#define SPARE_EVENT_SLOTS 3

void player_init(Player *player) {
    chest_init(&player->chest);
    player->frame = 0;
    player_clear(player);
}

void player_clear(Player *player) {
    player->state = READY;
    player->current = (Segment){0};
    player->first_segment = player->segment_count = 0;
    player->first_event = player->event_count = 0;
}

static void log_event(Player *player, uint8_t kind, uint32_t value) {
    uint8_t slot = (uint8_t)((player->first_event + player->event_count++) % EVENT_SLOTS);
    player->events[slot] = (Event){kind, player->frame, value};
}

Event player_take_event(Player *player) {
    Event event = player->events[player->first_event];
    player->first_event = (uint8_t)((player->first_event + 1) % EVENT_SLOTS);
    player->event_count--;
    return event;
}

bool player_queue(Player *player, Segment segment) {
    if (player->segment_count == SEGMENT_SLOTS) {
        return false;
    }
    player->segments[(player->first_segment + player->segment_count++) % SEGMENT_SLOTS] = segment;
    return true;
}

void player_start(Player *player, uint32_t frames) {
    player->frames_left = frames;
    player->state = STARTING;
}

void player_end(Player *player, uint8_t ending) {
    if (player->state == STARTING || player->state == PLAYING) {
        log_event(player, EVENT_END, ending);
        player->state = ENDED;
    }
}

static void begin_next_segment(Player *player) {
    player->current = player->segments[player->first_segment];
    player->first_segment = (uint8_t)((player->first_segment + 1) % SEGMENT_SLOTS);
    player->segment_count--;
    log_event(player, EVENT_SEGMENT, player->current.rate_uhz);
}

/* A pause waits for the end of exhalation, and for a chest that the speed limit held back. Returns
 * true if it used this frame to wait. */
static bool wait_for_rest(Player *player) {
    Chest *chest = &player->chest;
    if (chest->phase >= player->current.rate_uhz) {
        player->current.frames = 1;
        return false;
    }
    chest->phase = 0;
    if (chest->pulse_us <= chest->drive.rest_us + chest->drive.limit_us_per_frame) {
        return false;
    }
    chest_breathe(chest, 0, player->current.depth_percent);
    return true;
}

static void play_frame(Player *player) {
    Segment *current = &player->current;
    bool pause_is_due = !current->frames && !player->segments[player->first_segment].rate_uhz;
    if (pause_is_due && current->rate_uhz && wait_for_rest(player)) {
        return;
    }
    if (!current->frames) {
        begin_next_segment(player);
    }
    current->frames--;
    uint32_t pause_uhz = player->chest.drive.creep ? SLOWEST_UHZ : 0;
    uint32_t rate_uhz = current->rate_uhz ? current->rate_uhz : pause_uhz;
    int8_t peak_ms = chest_breathe(&player->chest, rate_uhz, current->depth_percent);
    if (peak_ms != NO_PEAK && current->rate_uhz) {
        log_event(player, EVENT_BREATH, (uint32_t)peak_ms);
    }
}

static void end_if_due(Player *player) {
    if (!player->frames_left) {
        player_end(player, END_FINISHED);
    } else if (!player->current.frames && !player->segment_count) {
        player_end(player, END_QUEUE_EMPTY);
    } else if (player->event_count > EVENT_SLOTS - SPARE_EVENT_SLOTS) {
        player_end(player, END_EVENTS_UNREAD);
    }
}

void player_tick(Player *player) {
    Chest *chest = &player->chest;
    if (player->state == STARTING && chest->pulse_us == chest->drive.rest_us) {
        chest->phase = 0;
        player->state = PLAYING;
    }
    if (player->state == PLAYING) {
        end_if_due(player);
    }
    if (player->state == PLAYING) {
        play_frame(player);
        player->frames_left--;
    } else {
        chest_park(chest);
    }
    player->frame++;
}
