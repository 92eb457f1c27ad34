/* Runs a model on an emulated Cortex-M4. It reads samples.bin, and writes results.bin and figures.bin. */
#include <stdint.h>

#include "har_model.h"

#define FPU_ACCESS (*(volatile uint32_t *)0xE000ED88)
#define TIMER ((volatile uint32_t *)0x40000000)
#define WATCHED_WORDS 16384
#define PAINT 0xA5C3E187u
#define LOOPS 1000000

enum { CONTROL, VALUE, RELOAD };
/* Semihosting's calls, its modes of opening a file, and its reasons for stopping. */
enum { OPEN = 1, WRITE = 5, READ = 6, STOP = 0x18 };
enum { READING = 1, WRITING = 5 };
enum { FAULT = 0x20023, DONE = 0x20026 };

static har_state state;
static struct {
    uint64_t loop_instructions, loop_ticks, ticks, most_ticks, stack_bytes, state_bytes;
} figures;

static int host(int call, const void *arguments) {
    register int r0 __asm__("r0") = call;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static int open_file(const char *name, int mode) {
    uintptr_t arguments[] = {(uintptr_t)name, mode, __builtin_strlen(name)};
    return host(OPEN, arguments);
}

/* Returns whether all the bytes were read or written. */
static int transfer(int call, int file, void *bytes, int count) {
    uintptr_t arguments[] = {file, (uintptr_t)bytes, count};
    return host(call, arguments) == 0;
}

/* The emulator's clock advances with each instruction. A loop of known length says by how much. */
static void calibrate(void) {
    uint32_t left = LOOPS, before = TIMER[VALUE];
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(left) : : "cc");
    figures.loop_ticks = before - TIMER[VALUE];
    figures.loop_instructions = 2 * LOOPS;
}

static __attribute__((noinline)) void run(void) {
    int samples = open_file("samples.bin", READING), results = open_file("results.bin", WRITING);
    volatile uint32_t *top, *word;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = top - WATCHED_WORDS; word < top; word++) *word = PAINT;

    har_init(&state);
    for (int more = 1; more;) {
        float sample[HAR_CHANNELS];
        more = transfer(READ, samples, sample, sizeof sample);
        uint32_t before = TIMER[VALUE];
        int count = more ? har_push(&state, sample) : har_reset(&state, 0);
        uint32_t ticks = before - TIMER[VALUE];
        figures.ticks += ticks;
        if (ticks > figures.most_ticks) figures.most_ticks = ticks;
        if (count) transfer(WRITE, results, state.results, count * sizeof(har_result));
    }

    for (word = top - WATCHED_WORDS; *word == PAINT;) word++;
    figures.stack_bytes = (top - word) * sizeof *word;
    figures.state_bytes = sizeof state;
    transfer(WRITE, open_file("figures.bin", WRITING), &figures, sizeof figures);
}

void start(void) {
    FPU_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb\n isb");
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    calibrate();
    run();
    host(STOP, (void *)DONE);
}

static void fault(void) {
    host(STOP, (void *)FAULT);
}

extern char stack_top[];
static const struct {
    void *stack;
    void (*handlers[3])(void);
} VECTORS __attribute__((section(".vectors"), used)) = {stack_top, {start, fault, fault}};
