/* Feeds the core seeded noise, valid commands with hostile values, and damaged commands, and checks
 * what must always hold. Built for the host with sanitizers. Usage: fuzz SEED ROUNDS */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "manikin.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define CHECK(condition) ((condition) ? (void)0 : fail(#condition))

static Manikin manikin;
static uint64_t state;
static unsigned long accepted, refused, frames_played, lowest_us = 9999, highest_us;
static unsigned endings_seen;

static void fail(const char *condition) {
    fprintf(stderr, "violated: %s\n", condition);
    exit(1);
}

static uint32_t below(uint64_t limit) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)((state >> 32) % limit);
}

static uint32_t between(uint32_t low, uint32_t high) {
    return below(4) ? low + below(high - low + 1) : below(2) ? low : high;
}

void board_send(const char *text, uint8_t length) {
    CHECK(length <= LONGEST_LINE && text[0] == '$' && text[length - 1] == '\n');
    const char *comma = memchr(text, ',', length);
    accepted += comma[1] == 'A';
    refused += comma[1] == 'N';
}

static uint32_t hostile(void) {
    static const uint32_t edges[] = {0,    1,     9,     91,    201,     255,        256,
                                     999,  2000,  2001,  32999, 65535,   65536,      66886,
                                     1000, 33000, 65836, 296,   3333335, UINT32_MAX, 0x80000000};
    return below(3) ? edges[below(COUNT(edges))] : below(1ULL << (1 + below(32)));
}

static uint8_t plausible_values(char letter, uint32_t *values) {
    switch (letter) {
    case 'C':
        values[0] = between(1000, 1999);
        values[1] = between(1, 2000 - values[0]);
        values[2] = between(10, 90);
        values[3] = between(10, 200);
        values[4] = below(2);
        return 5;
    case 'Q':
        values[0] = below(4) ? between(SLOWEST_UHZ, FASTEST_UHZ) : 0;
        values[1] = between(1, below(4) ? 8 : 300);
        values[2] = between(1, 255);
        return 3;
    case 'G':
        values[0] = between(1, 3000);
        return 1;
    default:
        return 0;
    }
}

static void compose(Line *line) {
    static const char letters[] = "QQQQQQQQQQQQQQQQQQQQQQQQQQQQQQPPPPCCCGGGXHZ";
    char letter[] = {letters[below(COUNT(letters) - 1)], 0};
    uint32_t values[MOST_VALUES + 2] = {0};
    uint32_t count = plausible_values(letter[0], values);
    if (!below(5)) {
        values[below(count + 1)] = hostile();
    }
    if (!below(30)) {
        count = below(COUNT(values) + 1);
    }
    line_begin(line);
    line_add_number(line, below(20) ? manikin.last_number + (below(10) > 0) : hostile());
    line_add_text(line, letter);
    for (uint32_t index = 0; index < count; index++) {
        line_add_number(line, values[index]);
    }
}

static void mutate(Line *line) {
    static const char syntax[] = "0123456789999,,,**$\n\r-AQ";
    for (uint32_t edits = 1 + below(3); edits-- && line->length > 1;) {
        uint32_t place = 1 + below(line->length - 1U), kind = below(4);
        if (kind == 0) {
            line->length = (uint8_t)(place + below(2));
        } else if (kind == 1 && line->length < 100) {
            uint32_t added = 1 + below(24);
            memmove(line->text + place + added, line->text + place, line->length - place);
            memset(line->text + place, line->text[place], added);
            line->length = (uint8_t)(line->length + added);
        } else {
            line->text[place] = kind == 2 ? syntax[below(COUNT(syntax) - 1)] : (char)below(256);
        }
    }
}

static void feed(const Line *line) {
    for (uint8_t index = 0; index < line->length; index++) {
        manikin_receive(&manikin, (uint8_t)line->text[index]);
    }
}

/* A line with one byte changed must not move anything. */
static void feed_damaged(Line *line) {
    Player before;
    manikin_receive(&manikin, 0);
    memcpy(&before, &manikin.player, sizeof before);
    line->text[1 + below(line->length - 2U)] ^= (char)(1 + below(255));
    feed(line);
    CHECK(!memcmp(&before, &manikin.player, sizeof before));
}

static void send_something(void) {
    Line line;
    uint32_t kind = below(10);
    compose(&line);
    if (kind == 0) {
        for (uint32_t bytes = below(300); bytes--;) {
            manikin_receive(&manikin, (uint8_t)below(256));
        }
    } else if (kind == 1) {
        mutate(&line); /* before the checksum, so that it reaches the parser */
    }
    line_finish(&line);
    if (kind == 2) {
        feed_damaged(&line);
    } else {
        feed(&line);
    }
}

static void tick(void) {
    const Player *player = &manikin.player;
    int before_us = player->chest.pulse_us;
    bool was_playing = player->state == PLAYING;
    uint16_t pulse_us = manikin_tick(&manikin).pulse_us;
    CHECK(1000 <= pulse_us && pulse_us <= 2000);
    CHECK(abs(pulse_us - before_us) <= player->chest.drive.limit_us_per_frame);
    CHECK(player->segment_count <= SEGMENT_SLOTS && player->event_count <= EVENT_SLOTS);
    frames_played += player->state == PLAYING;
    lowest_us = pulse_us < lowest_us ? pulse_us : lowest_us;
    highest_us = pulse_us > highest_us ? pulse_us : highest_us;
    if (was_playing && player->state == ENDED) {
        Event end = player->events[(player->first_event + player->event_count - 1) % EVENT_SLOTS];
        CHECK(end.kind == EVENT_END);
        endings_seen |= 1U << end.value;
    }
}

/* A host that keeps the line alive with repeats, and so fetches no event. */
static void stall(void) {
    Line line;
    line_begin(&line);
    line_add_number(&line, manikin.last_number);
    line_add_text(&line, "P");
    line_finish(&line);
    for (unsigned frame = 0; frame < 1500; frame++) {
        if (frame % 100 == 0) {
            feed(&line);
        }
        tick();
    }
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    state = strtoull(arguments[1], NULL, 10);
    manikin_init(&manikin);
    manikin.player.frame = UINT32_MAX - 100000; /* the longest replies, and the wrap */
    for (unsigned long rounds = strtoul(arguments[2], NULL, 10); rounds--;) {
        send_something();
        for (uint32_t frames = below(100) ? below(12) : below(400); frames--;) {
            tick();
        }
        if (!below(300)) {
            stall();
        }
    }
    printf("{\"accepted\": %lu, \"refused\": %lu, \"frames_played\": %lu, \"lowest_us\": %lu, "
           "\"highest_us\": %lu, \"endings_seen\": %u}\n",
           accepted, refused, frames_played, lowest_us, highest_us, endings_seen);
    return 0;
}
