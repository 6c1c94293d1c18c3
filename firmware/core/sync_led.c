#include "sync_led.h"

/* 0.34 s is no whole number of video frames at the usual rates, so edges fall all over a frame. */
#define FRAMES_PER_BIT 17
#define GOLDEN_RATIO UINT32_C(0x9E3779B1)

bool sync_led(uint32_t frame) {
    uint32_t mixed = frame / FRAMES_PER_BIT * GOLDEN_RATIO;
    return (mixed ^ mixed >> 16) * GOLDEN_RATIO >> 31;
}
