/* The lines of the serial protocol: `$NUMBER,LETTER,VALUE,...*CRC32` and a line feed. */
#ifndef LINE_H
#define LINE_H

#include <stdbool.h>
#include <stdint.h>

#define LONGEST_COMMAND 64
#define LONGEST_LINE 144
#define MOST_VALUES 5

typedef struct {
    uint32_t number;
    char letter;
    uint8_t count;
    uint32_t values[MOST_VALUES];
} Command;

typedef struct {
    char text[LONGEST_COMMAND];
    uint8_t length;
    bool open;
} Reader;

typedef struct {
    char text[LONGEST_LINE];
    uint8_t length;
} Line;

/* True when this byte completes an undamaged command. All else is dropped in silence. */
bool reader_take(Reader *reader, uint8_t byte, Command *command);

void line_begin(Line *line);
void line_add_text(Line *line, const char *text);
void line_add_number(Line *line, uint32_t number);
void line_finish(Line *line);

#endif
