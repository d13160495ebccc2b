// The native engine's smallest parts: a design's port, and noise to put on it.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "harness.h"

using Bytes = std::vector<std::uint8_t>;
using Count = std::uint64_t;

[[noreturn]] inline void fail(const std::string& message) {
    std::printf("error: %s\n", message.c_str());
    std::exit(1);
}

// Random bytes for the ports that the design must ignore, by Marsaglia's xorshift.
struct Noise {
    Count state;  // never 0

    std::uint8_t next() {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        return state >> 32;
    }
};

// The design's ports, from design::open.
inline const design::Port* ports;

// One port of the design, as little-endian bytes. An optional port that the design lacks has no bytes.
struct Signal {
    enum Need { kRequired, kOptional };

    std::uint8_t* value = nullptr;
    std::size_t bytes = 0;
    std::uint8_t top_mask = 0;  // the bits of the last byte that belong to the port

    explicit Signal(const std::string& name, Need need = kRequired) {
        const design::Port* port = ports;
        while (port->name && name != port->name) ++port;
        if (!port->name && need == kOptional) return;
        if (!port->name) fail("the design has no port " + name);
        value = static_cast<std::uint8_t*>(port->value);
        bytes = (port->bits + 7) / 8;
        top_mask = 0xff >> (8 * bytes - port->bits);
    }

    // For a port of up to 8 bits.
    bool high() const { return *value; }

    // For a port of up to 64 bits.
    void set(Count number) { load(reinterpret_cast<const std::uint8_t*>(&number)); }

    // Sets the port from the bytes at `from`, and returns the address after them.
    const std::uint8_t* load(const std::uint8_t* from) {
        for (std::size_t i = 0; i < bytes; ++i) value[i] = from[i];
        return from + bytes;
    }

    // Copies the port to the bytes at `to`, and returns the address after them.
    std::uint8_t* store(std::uint8_t* to) const {
        for (std::size_t i = 0; i < bytes; ++i) to[i] = value[i];
        return to + bytes;
    }

    void scramble(Noise& noise) {
        for (std::size_t i = 0; i < bytes; ++i) value[i] = noise.next();
        if (bytes) value[bytes - 1] &= top_mask;
    }
};
