#include "chest.h"

/* A whole breath of phase, such that a frame adds exactly the rate in microhertz. */
#define BREATH UINT32_C(50000000)
#define PARK_US_PER_FRAME 4

void chest_init(Chest *chest) {
    const Drive usual = {1350, 300, 40, 60, false};
    *chest = (Chest){.drive = usual, .pulse_us = usual.rest_us};
}

static uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

/* The stroke of one breath, shrunk until its steepest part keeps to the speed limit. The easing
 * curve peaks at 1.5 times its mean slope, and BREATH / 100 / 1.5 is 333333. */
static uint16_t amplitude_us(const Drive *drive, uint32_t rate_uhz, uint8_t depth_percent) {
    uint32_t quicker_percent = least(drive->inhale_percent, 100U - drive->inhale_percent);
    uint32_t wanted = (uint32_t)drive->stroke_us * depth_percent / 100;
    uint32_t allowed = drive->limit_us_per_frame * quicker_percent * UINT32_C(333333) / rate_uhz;
    return (uint16_t)least(least(wanted, allowed), (uint32_t)(LONGEST_PULSE_US - drive->rest_us));
}

/* Smoothstep, from 0 at rest to 4096 at the top of the breath. */
static uint32_t eased(uint32_t phase, uint32_t top) {
    uint32_t gone = phase < top ? phase : BREATH - phase;
    uint32_t whole = phase < top ? top : BREATH - top;
    uint32_t way = (gone >> 6 << 12) / (whole >> 6);
    return (way * way >> 8) * (12288 - 2 * way) >> 16;
}

/* The only place that changes the pulse. It never passes its target, and targets are in range. */
static void approach(Chest *chest, uint16_t target_us, uint8_t limit_us) {
    if (target_us > chest->pulse_us + limit_us) {
        target_us = (uint16_t)(chest->pulse_us + limit_us);
    } else if (target_us + limit_us < chest->pulse_us) {
        target_us = (uint16_t)(chest->pulse_us - limit_us);
    }
    chest->pulse_us = target_us;
}

int8_t chest_breathe(Chest *chest, uint32_t rate_uhz, uint8_t depth_percent) {
    const Drive *drive = &chest->drive;
    uint32_t phase = chest->phase;
    uint32_t top = drive->inhale_percent * (BREATH / 100);
    /* The stroke changes only between breaths, where it cannot make the chest jump. */
    if (phase < rate_uhz) {
        chest->amplitude_us = amplitude_us(drive, rate_uhz, depth_percent);
    }
    uint32_t lift_us = (chest->amplitude_us * eased(phase, top) + 2048) >> 12;
    approach(chest, (uint16_t)(drive->rest_us + lift_us), drive->limit_us_per_frame);

    uint32_t next = phase + rate_uhz;
    chest->phase = next < BREATH ? next : next - BREATH;
    if (phase <= top && top < next) {
        return (int8_t)((top - phase) * FRAME_MS / rate_uhz);
    }
    return NO_PEAK;
}

void chest_park(Chest *chest) {
    chest->phase = 0;
    approach(chest, chest->drive.rest_us, PARK_US_PER_FRAME);
}
