# make        builds $(BUILD)/firmware.hex (needs gcc-avr and avr-libc)
# make ship   puts it in the Python package, where `manikin flash` finds it, and notes in
#             shipped.txt what it was built from

BUILD ?= build
SHIPPED = ../harness/manikin/firmware.hex
SOURCES = $(sort $(wildcard core/*.c)) avr/main.c
INPUTS = $(SOURCES) $(sort $(wildcard core/*.h)) Makefile
FLAGS = -mmcu=atmega328p -std=c11 -O2 -Icore -Wall -Wextra -Wshadow -Werror

$(BUILD)/firmware.hex: $(BUILD)/firmware.elf
	avr-objcopy -O ihex -j .text -j .data $< $@

$(BUILD)/firmware.elf: $(INPUTS)
	mkdir -p $(BUILD)
	avr-gcc $(FLAGS) $(SOURCES) -o $@

.PHONY: ship
ship: $(BUILD)/firmware.hex
	tr -d '\r' < $< > $(SHIPPED)
	{ avr-gcc -dumpversion; sha256sum $(INPUTS) $(SHIPPED); } > shipped.txt
