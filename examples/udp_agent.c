/* One exported agent as a process. It talks to its neighbours over UDP on the loopback address, and drops a share of
 * their messages on purpose. udp_agents.py compiles it and starts one for each node:
 *
 *     udp_agent SOCKET READING STEPS LOSS SEED PORT WEIGHT [PORT WEIGHT ...]
 *
 * SOCKET is a bound descriptor. A real radio keeps in step by a clock. Here an agent waits for each neighbour's
 * datagram and then tosses a coin, so that a busy machine gives the same result as an idle one.
 */
#define _XOPEN_SOURCE 700
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "agent.h"

typedef struct {
    long step;
    memcon_real message;
} datagram;

static struct sockaddr_in addresses[MEMCON_MAX_NEIGHBOURS];
static int neighbours, own_socket;

/* A neighbour can be one step ahead, so there is an inbox for even steps and one for odd. */
static datagram inbox[2][MEMCON_MAX_NEIGHBOURS];

static void wait_for(int j, long step)
{
    while (inbox[step % 2][j].step != step) {
        struct pollfd ready = {own_socket, POLLIN, 0};
        struct sockaddr_in from;
        socklen_t size = sizeof from;
        datagram got;
        if (poll(&ready, 1, 30000) < 1) {
            fputs("A neighbour has gone silent.\n", stderr);
            exit(1);
        }
        if (recvfrom(own_socket, &got, sizeof got, 0, (struct sockaddr *)&from, &size) != sizeof got) continue;
        for (int k = 0; k < neighbours; k++)
            if (from.sin_port == addresses[k].sin_port && got.step > 0) inbox[got.step % 2][k] = got;
    }
}

int main(int count, char **words)
{
    memcon_real weights[MEMCON_MAX_NEIGHBOURS], messages[MEMCON_MAX_NEIGHBOURS];
    unsigned char heard[MEMCON_MAX_NEIGHBOURS];
    memcon_agent agent;
    long dropped = 0;

    neighbours = (count - 6) / 2;
    if (neighbours < 1 || neighbours > MEMCON_MAX_NEIGHBOURS) return 2;
    own_socket = atoi(words[1]);
    srand48(atol(words[5]));
    for (int j = 0; j < neighbours; j++) {
        addresses[j].sin_family = AF_INET;
        addresses[j].sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        addresses[j].sin_port = htons((uint16_t)atoi(words[6 + 2 * j]));
        weights[j] = MEMCON_REAL(atof(words[7 + 2 * j]));
    }

    memcon_start(&agent, MEMCON_REAL(atof(words[2])), neighbours, weights);
    for (long step = 1; step <= atol(words[3]); step++) {
        datagram out = {step, memcon_message(&agent)};
        for (int j = 0; j < neighbours; j++)
            sendto(own_socket, &out, sizeof out, 0, (struct sockaddr *)&addresses[j], sizeof addresses[j]);
        for (int j = 0; j < neighbours; j++) {
            wait_for(j, step);
            messages[j] = inbox[step % 2][j].message;
            heard[j] = drand48() >= atof(words[4]);
            dropped += !heard[j];
        }
        memcon_step(&agent, messages, heard);
    }
    printf("%.17g %ld\n", MEMCON_DOUBLE(memcon_value(&agent)), dropped);
    return 0;
}
