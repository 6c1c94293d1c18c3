/* Plays queued segments on the chest, and logs what really happened in device time. */
#ifndef PLAYER_H
#define PLAYER_H

#include "chest.h"

#define SEGMENT_SLOTS 32
#define EVENT_SLOTS 64

typedef struct {
    uint32_t rate_uhz; /* 0 is a pause */
    uint32_t frames;
    uint8_t depth_percent;
} Segment;

enum { EVENT_SEGMENT = 1, EVENT_BREATH, EVENT_END };
enum { END_FINISHED, END_STOPPED, END_QUEUE_EMPTY, END_HOST_SILENT, END_EVENTS_UNREAD };
enum { READY, STARTING, PLAYING, ENDED };

typedef struct {
    uint8_t kind;
    uint32_t frame;
    uint32_t value;
} Event;

typedef struct {
    Chest chest;
    uint32_t frame; /* the next to be worked out, counted from power-up */
    uint8_t state;
    uint32_t frames_left;
    Segment current;
    Segment segments[SEGMENT_SLOTS];
    uint8_t first_segment, segment_count;
    Event events[EVENT_SLOTS];
    uint8_t first_event, event_count;
} Player;

void player_init(Player *player);

/* Forget segments and events. The clock runs on, and the chest parks. */
void player_clear(Player *player);

/* False if there is no room. */
bool player_queue(Player *player, Segment segment);

/* Play for this long, from the first frame at which the chest is at rest. */
void player_start(Player *player, uint32_t frames);
void player_end(Player *player, uint8_t ending);

/* Work out one frame: its pulse is then chest.pulse_us. */
void player_tick(Player *player);

/* The oldest event. There must be one. */
Event player_take_event(Player *player);

#endif
