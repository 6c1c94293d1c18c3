#include "line.h"

#include <string.h>

#define CRC_DIGITS 8
#define MOST_DIGITS 10

/* zlib's CRC-32, as capital hexadecimal digits. */
static void write_crc(const char *text, uint8_t length, char *digits) {
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    while (length--) {
        crc ^= (uint8_t)*text++;
        for (uint8_t bit = 0; bit < 8; bit++) {
            crc = crc & 1 ? crc >> 1 ^ UINT32_C(0xEDB88320) : crc >> 1;
        }
    }
    crc = ~crc;
    for (uint8_t place = CRC_DIGITS; place--; crc >>= 4) {
        digits[place] = "0123456789ABCDEF"[crc & 15];
    }
}

/* Returns what follows the number, or NULL if there is none or it overflows. */
static const char *read_number(const char *text, uint32_t *number) {
    const char *start = text;
    for (*number = 0; *text >= '0' && *text <= '9'; text++) {
        uint8_t digit = (uint8_t)(*text - '0');
        if (*number > UINT32_MAX / 10 || *number * 10 > UINT32_MAX - digit) {
            return NULL;
        }
        *number = *number * 10 + digit;
    }
    return text == start ? NULL : text;
}

/* `end` points at the asterisk, which stops every scan. */
static bool parse(const char *text, const char *end, Command *command) {
    text = read_number(text, &command->number);
    if (!text || text[0] != ',' || text[1] < 'A' || text[1] > 'Z') {
        return false;
    }
    command->letter = text[1];
    text += 2;
    for (command->count = 0; text && *text == ',' && command->count < MOST_VALUES;) {
        text = read_number(text + 1, &command->values[command->count++]);
    }
    return text == end;
}

static bool check_and_parse(const Reader *reader, Command *command) {
    if (reader->length <= CRC_DIGITS) {
        return false;
    }
    uint8_t length = (uint8_t)(reader->length - CRC_DIGITS - 1);
    const char *end = reader->text + length;
    char digits[CRC_DIGITS];
    write_crc(reader->text, length, digits);
    return *end == '*' && !memcmp(end + 1, digits, CRC_DIGITS) && parse(reader->text, end, command);
}

bool reader_take(Reader *reader, uint8_t byte, Command *command) {
    if (byte == '$') {
        reader->open = true;
        reader->length = 0;
    } else if (reader->open && (byte == '\n' || byte == '\r')) {
        reader->open = false;
        return check_and_parse(reader, command);
    } else if (reader->open && reader->length < LONGEST_COMMAND) {
        reader->text[reader->length++] = (char)byte;
    } else {
        reader->open = false;
    }
    return false;
}

void line_begin(Line *line) {
    line->text[0] = '$';
    line->length = 1;
}

void line_add_text(Line *line, const char *text) {
    if (line->length > 1) {
        line->text[line->length++] = ',';
    }
    while (*text) {
        line->text[line->length++] = *text++;
    }
}

/* By subtraction: the processor has no divider. */
void line_add_number(Line *line, uint32_t number) {
    static const uint32_t powers[MOST_DIGITS] = {
        1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
    char digits[MOST_DIGITS + 1] = "0000000000";
    for (uint8_t place = 0; place < MOST_DIGITS; place++) {
        for (; number >= powers[place]; number -= powers[place]) {
            digits[place]++;
        }
    }
    const char *first = digits;
    while (first[0] == '0' && first[1]) {
        first++;
    }
    line_add_text(line, first);
}

void line_finish(Line *line) {
    char *end = line->text + line->length;
    end[0] = '*';
    write_crc(line->text + 1, (uint8_t)(line->length - 1), end + 1);
    end[1 + CRC_DIGITS] = '\n';
    line->length = (uint8_t)(line->length + CRC_DIGITS + 2);
}
