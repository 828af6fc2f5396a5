/* Writes the few x86-64 instructions that loops.c needs. They work on vectors of four or eight
 * doubles, in a function of the type x86_function. Memory is addressed from its first two
 * arguments. */
#ifndef INTEGRAND_FORMULA_MACHINE_X86_H
#define INTEGRAND_FORMULA_MACHINE_X86_H

#include "core/base/text.h"

#define X86_REGISTERS 16
#define X86_NARROW_BYTES 32
#define X86_WIDE_BYTES 64

typedef void x86_function(double *rows, const double *constants, const double *end, double *start);

enum x86_opcode {
    X86_LOAD = 0x10,
    X86_STORE = 0x11,
    X86_BROADCAST = 0x19,
    X86_SQRT = 0x51,
    X86_AND = 0x54,
    X86_ADD = 0x58,
    X86_MULTIPLY = 0x59,
    X86_SUBTRACT = 0x5C,
    X86_DIVIDE = 0x5E
};

/* The numbers are those of the address registers rsi and rdi. */
enum x86_place {
    X86_REGISTER,
    X86_CONSTANTS = 6,
    X86_ROWS = 7
};

struct x86_operand {
    enum x86_place place;
    uint32_t number; /* of a register, or of bytes */
};

static inline void x86_append_word(struct text *code, const uint8_t *start, size_t count,
                                   uint32_t word)
{
    const uint8_t bytes[] = {(uint8_t)word, (uint8_t)(word >> 8), (uint8_t)(word >> 16),
                             (uint8_t)(word >> 24)};
    text_append_bytes(code, start, count);
    text_append_bytes(code, bytes, sizeof bytes);
}

/* result = left op right, in the VEX encoding, or in EVEX for wide vectors. Where an opcode has no
 * left operand, that is 0. */
static inline void x86_vector(struct text *code, unsigned vector_bytes, enum x86_opcode opcode,
                              unsigned result, unsigned left, struct x86_operand right)
{
    bool in_register = right.place == X86_REGISTER;
    unsigned low_result = result < 8, low_right = !in_register || right.number < 8;
    unsigned tail = (~left & 15) << 3 | 5; /* 256 bits of doubles */
    unsigned table = opcode == X86_BROADCAST ? 2 : 1;
    uint8_t bytes[6];
    size_t count = 0;
    if (vector_bytes == X86_WIDE_BYTES) {
        bytes[count++] = 0x62;
        bytes[count++] = (uint8_t)(low_result << 7 | 0x50 | low_right << 5 | table);
        bytes[count++] = (uint8_t)(0x80 | tail);
        bytes[count++] = 0x48; /* 512 bits after all, and no mask */
    } else if (low_right && opcode != X86_BROADCAST) {
        bytes[count++] = 0xC5;
        bytes[count++] = (uint8_t)(low_result << 7 | tail);
    } else {
        bytes[count++] = 0xC4;
        bytes[count++] = (uint8_t)(low_result << 7 | 0x40 | low_right << 5 | table);
        bytes[count++] = (uint8_t)tail;
    }
    bytes[count++] = (uint8_t)opcode;
    bytes[count++] = (uint8_t)((result & 7) << 3 | (in_register ? 0xC0 | (right.number & 7)
                                                                : 0x80 | (unsigned)right.place));
    if (in_register)
        text_append_bytes(code, bytes, count);
    else
        x86_append_word(code, bytes, count, right.number);
}

static inline void x86_enter(struct text *code)
{
    text_append(code, "\xF3\x0F\x1E\xFA"); /* endbr64 */
}

/* Steps `rows` on, and goes back to `top` until it reaches `end`. Then it is `start` again. */
static inline void x86_repeat(struct text *code, size_t top, uint32_t step_bytes)
{
    static const uint8_t add_rdi[] = {0x48, 0x81, 0xC7};
    static const uint8_t jump_if_below_rdx[] = {0x48, 0x39, 0xD7, 0x0F, 0x82};
    x86_append_word(code, add_rdi, sizeof add_rdi, step_bytes);
    x86_append_word(code, jump_if_below_rdx, sizeof jump_if_below_rdx,
                    (uint32_t)(top - (code->length + sizeof jump_if_below_rdx + 4)));
    text_append(code, "\x48\x89\xCF"); /* mov rdi, rcx */
}

static inline void x86_return(struct text *code)
{
    text_append(code, "\xC5\xF8\x77\xC3"); /* vzeroupper; ret */
}

#endif
