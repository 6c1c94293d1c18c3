/* The hardware layer: an ATmega328P at 16 MHz. Servo on D9 (OC1A), sync LED on D13. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "manikin.h"

#define TICKS_PER_US 2
#define TICKS_PER_FRAME (FRAME_MS * 1000U * TICKS_PER_US)
/* 115200 baud is 2.1 % out at 16 MHz, by the same divisor as in the UNO's USB bridge. */
#define BAUD_DIVISOR 16
#define RECEIVE_BYTES 64

static Manikin manikin;
static volatile bool frame_is_due = true, next_led;
static volatile uint8_t received[RECEIVE_BYTES], received_in, received_out;
/* 256 bytes, so that the indices wrap by themselves. */
static volatile uint8_t unsent[256], unsent_in, unsent_out;

ISR(TIMER1_OVF_vect) {
    if (next_led) {
        PORTB |= _BV(PORTB5);
    } else {
        PORTB &= (uint8_t)~_BV(PORTB5);
    }
    frame_is_due = true;
}

ISR(USART_RX_vect) {
    uint8_t byte = UDR0;
    uint8_t next = (uint8_t)((received_in + 1) % RECEIVE_BYTES);
    if (next != received_out) {
        received[received_in] = byte;
        received_in = next;
    }
}

ISR(USART_UDRE_vect) {
    if (unsent_out != unsent_in) {
        UDR0 = unsent[unsent_out++];
    } else {
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
    }
}

void board_send(const char *text, uint8_t length) {
    if (length > (uint8_t)(unsent_out - unsent_in - 1)) {
        return;
    }
    while (length--) {
        unsent[unsent_in] = (uint8_t)*text++;
        unsent_in++;
    }
    UCSR0B |= _BV(UDRIE0);
}

/* The timer takes a new width only between frames, so a pulse is never cut or stretched. */
static void set_next_pulse(uint16_t pulse_us) { OCR1A = pulse_us * TICKS_PER_US - 1; }

static void start_servo(uint16_t pulse_us) {
    TCCR1A = _BV(COM1A1) | _BV(WGM11);
    TCCR1B = _BV(WGM13) | _BV(WGM12);
    ICR1 = TICKS_PER_FRAME - 1;
    set_next_pulse(pulse_us);
    TIMSK1 = _BV(TOIE1);
    DDRB = _BV(DDB1) | _BV(DDB5);
    TCCR1B |= _BV(CS11);
}

static void start_serial(void) {
    UCSR0A = _BV(U2X0);
    UBRR0 = BAUD_DIVISOR;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

static void sleep_until_needed(void) {
    cli();
    if (!frame_is_due && received_in == received_out) {
        /* The instruction after sei runs before any interrupt, so no wake-up is missed. */
        sei();
        sleep_cpu();
    }
    sei();
}

int main(void) {
    MCUSR = 0;
    wdt_enable(WDTO_250MS);
    manikin_init(&manikin);
    start_serial();
    start_servo(manikin.player.chest.pulse_us);
    set_sleep_mode(SLEEP_MODE_IDLE);
    sleep_enable();
    for (;;) {
        sleep_until_needed();
        if (frame_is_due) {
            frame_is_due = false;
            Outputs outputs = manikin_tick(&manikin);
            set_next_pulse(outputs.pulse_us);
            next_led = outputs.led;
            /* Fed here alone, so that a stopped timer resets the board as a stuck loop does. */
            wdt_reset();
        } else if (received_in != received_out) {
            manikin_receive(&manikin, received[received_out]);
            received_out = (uint8_t)((received_out + 1) % RECEIVE_BYTES);
        }
    }
}
