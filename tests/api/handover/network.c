/* Runs a whole network of exported agents, as standard input describes it, and prints their values. */
#include "agent.h" /* first, to show that it needs no other header */
#include "agent.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST = 40, LONGEST_DELAY = 8 };

static memcon_agent agents[MOST];
static memcon_real sent[LONGEST_DELAY][MOST];
static int degrees[MOST], senders[MOST][MOST], channels[MOST][MOST];
static double change[1000][3]; /* step, node and reading */
static unsigned char arrives[MOST * MOST];

static uint64_t state = 88172645463325252u;

static double uniform(void)
{
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return (double)(state >> 11) / 9007199254740992.0;
}

static double next(void)
{
    double number;
    if (scanf("%lf", &number) != 1) exit(3);
    return number;
}

int main(void)
{
    int nodes = (int)next(), channel_count = (int)next(), delay = (int)next();
    long steps = (long)next(), first_shown = (long)next(), changes, changed = 0;
    double loss = next(); /* below 0, the input says which messages arrive */
    double noise = next(), readings[MOST]; /* the standard deviation of a new reading at every step */
    long restart = (long)next(); /* the step at which the first agent starts again */
    static memcon_real weights[MOST][MOST];

    for (int i = 0; i < nodes; i++) {
        readings[i] = next();
        degrees[i] = (int)next();
        for (int j = 0; j < degrees[i]; j++) {
            weights[i][j] = MEMCON_REAL(next());
            senders[i][j] = (int)next();
            channels[i][j] = (int)next();
        }
        if (memcon_start(&agents[i], MEMCON_REAL(readings[i]), degrees[i], weights[i])) return 4;
    }
    changes = (long)next();
    for (int i = 0; i < 3 * changes; i++) change[i / 3][i % 3] = next();
    for (long step = 0; step < steps; step++) {
        for (; changed < changes && change[changed][0] == step; changed++)
            memcon_set_reading(&agents[(int)change[changed][1]], MEMCON_REAL(change[changed][2]));
        for (int i = 0; i < nodes && noise > 0; i++)
            memcon_set_reading(&agents[i], MEMCON_REAL(readings[i] + noise * 3.4641 * (uniform() - 0.5)));
        if (step == restart) memcon_start(&agents[0], MEMCON_REAL(readings[0]), degrees[0], weights[0]);
        for (int i = 0; i < nodes; i++) sent[step % LONGEST_DELAY][i] = memcon_message(&agents[i]);
        for (int c = 0; c < channel_count && (step + 1) % MEMCON_PERIOD == 0; c++)
            arrives[c] = loss < 0 ? next() > 0 : uniform() >= loss;
        for (int i = 0; i < nodes; i++) {
            memcon_real messages[MOST];
            unsigned char heard[MOST];
            for (int j = 0; j < degrees[i]; j++) {
                heard[j] = arrives[channels[i][j]];
                messages[j] = heard[j] ? sent[(step < delay ? 0 : step - delay) % LONGEST_DELAY][senders[i][j]] : 77;
            }
            memcon_step(&agents[i], messages, loss == 0 ? NULL : heard);
            if (step >= first_shown) printf("%.17g\n", MEMCON_DOUBLE(memcon_value(&agents[i])));
        }
    }
    return 0;
}
