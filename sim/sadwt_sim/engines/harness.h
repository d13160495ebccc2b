// What the harness needs of a design. The design's side is generated, so harness.cpp is compiled once.
#pragma once

#include <cstddef>
#include <cstdint>

namespace design {

// A port's storage: a little-endian integer whose bits above `bits` must stay 0.
struct Port {
    const char* name;
    void* value;
    std::size_t bits;
};

// Powers the design up and gives its ports; the last has no name.
const Port* open(int argc, char** argv);
// Settles the design at this time, in picoseconds.
void evaluate(std::uint64_t time);
void close();

}  // namespace design
