// A serial line to the simulated bridge: standard input goes to its rx pin, and its tx pin to standard output.
// The argument is the length of the host's bit in clocks, which need not be whole.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>

#include "Vtop.h"

int main(int, char** argv) {
    const double bit = std::atof(argv[1]);
    Verilated::defaultContextp()->threads(1);
    Verilated::randReset(2);  // whatever has no initial value starts as noise
    Verilated::randSeed(1);
    Vtop top("");
    long now = 0, quiet = 0, sending_since = -1, receiving_since = -1;
    unsigned char sending = 0, receiving = 0;
    int next_bit = 0;
    for (top.rx = 1;; ++now, ++quiet) {
        if (sending_since < 0 && now % 4 == 0) {
            pollfd input{STDIN_FILENO, POLLIN, 0};
            if (poll(&input, 1, quiet > 5000 ? -1 : 0) > 0) {  // sleeps once the design has nothing to say
                if (read(STDIN_FILENO, &sending, 1) != 1) return 0;
                sending_since = now;
            }
        }
        if (sending_since >= 0) {
            const int index = (now - sending_since) / bit;
            top.rx = index == 0 ? 0 : index > 8 ? 1 : sending >> (index - 1) & 1;
            if (now + 1 - sending_since >= 10 * bit) sending_since = -1;
            quiet = 0;
        }
        top.rst = now < 4;
        for (int edge : {0, 1}) {
            top.clk = edge;
            top.eval();
        }
        if (receiving_since < 0 && !top.tx) {
            receiving_since = now;
            next_bit = 1;
        }
        if (receiving_since >= 0 && now - receiving_since >= (next_bit + 0.5) * bit) {
            quiet = 0;
            if (next_bit++ <= 8) {
                receiving = receiving >> 1 | top.tx << 7;
            } else {
                receiving_since = -1;
                if (!top.tx || write(STDOUT_FILENO, &receiving, 1) != 1) return 1;
            }
        }
    }
}
