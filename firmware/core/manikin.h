/* The portable core, as the hardware layer sees it. The protocol is in docs/manikin.md. */
#ifndef MANIKIN_H
#define MANIKIN_H

#include "line.h"
#include "player.h"

typedef struct {
    Player player;
    Reader reader;
    Line reply; /* to the last command, kept in case the host missed it */
    uint32_t last_number;
    uint16_t silent_frames;
    uint8_t frames_to_banner;
    bool greeted;
} Manikin;

typedef struct {
    uint16_t pulse_us;
    bool led;
} Outputs;

void manikin_init(Manikin *manikin);
void manikin_receive(Manikin *manikin, uint8_t byte);

/* Call once every 20 ms. Returns the outputs of the next frame. */
Outputs manikin_tick(Manikin *manikin);

/* Given by the hardware layer. It must not wait; it may drop the line, as the host asks again. */
void board_send(const char *text, uint8_t length);

#endif
