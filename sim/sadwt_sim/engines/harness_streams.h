// The native engine's sources and sinks. They read and write their files as they go, so a run may be long.
#pragma once

#include <fstream>
#include <iterator>

#include "harness_signals.h"

// A file that is written piece by piece.
class Log {
public:
    void open(const std::string& path) {
        name = path;
        file.open(name, std::ios::binary);
    }

    void write(const void* from, std::size_t bytes) {
        file.rdbuf()->sputn(static_cast<const char*>(from), bytes);
        written += bytes;
    }

    void write_pair(Count first, Count second) {
        const Count pair[] = {first, second};
        write(pair, sizeof pair);
    }

    void close() {
        if (!file.flush() || Count(file.tellp()) != written) fail("cannot write " + name);
        file.close();
        written = 0;
    }

private:
    std::string name;
    std::ofstream file;
    Count written = 0;
};

// What a source and a sink have in common.
struct Stream {
    std::string name;
    Signal data;
    Signal user;
    Signal keep;
    Signal last;
    Signal valid;
    Signal ready;
    Bytes beat;  // the beat on offer, laid out as in beats.py
    Bytes pauses;
    std::size_t pause_index = 0;
    Count moved = 0;  // the beats that were transferred in this batch, or lost

    explicit Stream(const std::string& name)
        : name(name),
          data(name + "_tdata"),
          user(name + "_tuser", Signal::kOptional),
          keep(name + "_tkeep", Signal::kOptional),
          last(name + "_tlast"),
          valid(name + "_tvalid"),
          ready(name + "_tready"),
          beat(data.bytes + user.bytes + keep.bytes + 1) {
        std::ifstream file(name + ".pauses", std::ios::binary);
        pauses.assign(std::istreambuf_iterator<char>(file), {});
        if (pauses.empty()) fail("cannot read " + name + ".pauses");
    }

    // Whether to pause in this clock.
    bool next_pause() {
        ++pause_index;
        if (pause_index == pauses.size()) pause_index = 0;
        return pauses[pause_index];
    }
};

// Sends beats to one of the design's inputs.
struct Source : Stream {
    using Stream::Stream;
    std::ifstream beats;
    Log losses;
    Count total = 0;        // the beats to send in this batch
    Count lost = 0;         // those that a live source could not deliver
    Count blanking = 0;     // the clocks for which a live source is still to offer nothing
    bool offering = false;  // a beat is on the ports, and has not left yet

    // `stem` is the name of a batch's files without the suffix.
    void open(const std::string& stem) {
        beats = std::ifstream(stem + ".beats", std::ios::binary | std::ios::ate);
        if (!beats) fail("cannot read " + stem + ".beats");
        total = Count(beats.tellg()) / beat.size();
        beats.seekg(0);
        losses.open(stem + ".lost");
        moved = lost = blanking = 0;
        offering = false;
    }

    bool done() const { return moved == total; }

    // Offers the next beat, unless it is `held` back. In a pause it puts noise on the ports.
    // A beat that is on offer stays.
    void drive(Noise& noise, bool held) {
        const bool pause = next_pause();
        if (offering) return;
        offering = !done() && !pause && !held && !blanking;
        if (blanking) --blanking;
        valid.set(offering);
        if (offering) {
            beats.rdbuf()->sgetn(reinterpret_cast<char*>(beat.data()), beat.size());
            const std::uint8_t* from = beat.data();
            for (Signal* signal : {&data, &user, &keep, &last}) from = signal->load(from);
        } else {
            for (Signal* signal : {&data, &user, &keep, &last}) signal->scramble(noise);
        }
    }
};

// Takes beats from one of the design's outputs.
struct Sink : Stream {
    using Stream::Stream;
    // `Due` in job.py.
    Count due_beats = 0;
    Count due_lines = 0;
    Count most_beats = 0;
    Log beats;
    Log line_ends;
    Count lines = 0;             // the beats with tlast in this batch
    bool in_line = false;        // a line's first beat has been taken, and its last has not
    Count gaps = 0;              // the clocks of that line in which the sink was ready and got nothing
    bool waiting = false;        // a beat was offered in the previous clock, and not taken
    Bytes waiting_beat = beat;   // that beat

    // `stem` is the name of a batch's files without the suffix.
    void open(const std::string& stem) {
        beats.open(stem + ".beats");
        line_ends.open(stem + ".ends");
        moved = lines = gaps = 0;
        in_line = waiting = false;
    }

    void close() {
        beats.close();
        line_ends.close();
    }

    bool has_all() const { return due_lines ? lines >= due_lines : moved >= due_beats; }

    // Copies the beat on the ports to `to`, and returns the address after it.
    std::uint8_t* store(std::uint8_t* to) const {
        for (const Signal* signal : {&data, &user, &keep, &last}) to = signal->store(to);
        return to;
    }

    // Records that `beat` is transferred in this `clock`.
    void take(Count clock) {
        beats.write(beat.data(), beat.size());
        ++moved;
        in_line = !last.high();
        if (in_line) return;
        line_ends.write_pair(clock, gaps);
        ++lines;
        gaps = 0;
    }
};
