// The native engine: plays the job in the working directory to a design and records what comes out.
// It knows nothing of wavelets. job.py describes the files, and bench.py is the same bench for cocotb.
//
// One clock of the bench is:
//   1. put new values on the design's inputs, and lower aclk;
//   2. check that no output followed them, which would be a combinational path;
//   3. record each beat that the coming edge will transfer;
//   4. raise aclk.

#include "harness.h"

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

namespace {

using Bytes = std::vector<std::uint8_t>;
using Count = std::uint64_t;

constexpr Count kPeriod = 10000;  // picoseconds
constexpr Count kProgressClocks = 1 << 16;

[[noreturn]] void fail(const std::string& message) {
    std::printf("error: %s\n", message.c_str());
    std::exit(1);
}

Bytes read_file(const std::string& name) {
    std::ifstream file(name, std::ios::binary | std::ios::ate);
    if (!file) fail("cannot read " + name);
    Bytes bytes(file.tellg());
    file.seekg(0);
    file.read(reinterpret_cast<char*>(bytes.data()), bytes.size());
    return bytes;
}

template <typename Item>
void write_file(const std::string& name, const std::vector<Item>& items) {
    std::ofstream file(name, std::ios::binary);
    file.write(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
    if (!file.flush()) fail("cannot write " + name);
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
const design::Port* ports;

// One port of the design, as little-endian bytes.
struct Signal {
    std::uint8_t* value = nullptr;
    std::size_t bytes = 0;
    std::uint8_t top_mask = 0;  // the bits of the last byte that belong to the port

    explicit Signal(const std::string& name) {
        const design::Port* port = ports;
        while (port->name && name != port->name) ++port;
        if (!port->name) fail("the design has no port " + name);
        value = static_cast<std::uint8_t*>(port->value);
        bytes = (port->bits + 7) / 8;
        top_mask = 0xff >> (8 * bytes - port->bits);
    }

    // For a port of one bit.
    bool high() const { return *value; }
    void set(bool level) { *value = level; }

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
        value[bytes - 1] &= top_mask;
    }
};

// What a source and a sink have in common.
struct Stream {
    std::string name;
    Signal data;
    Signal user;
    Signal last;
    Signal valid;
    Signal ready;
    std::size_t beat_bytes;
    Bytes pauses;
    std::size_t pause_index = 0;
    Bytes beats;      // those to send, or those taken, in this batch
    Count moved = 0;  // the beats that were transferred in this batch

    explicit Stream(const std::string& name)
        : name(name),
          data(name + "_tdata"),
          user(name + "_tuser"),
          last(name + "_tlast"),
          valid(name + "_tvalid"),
          ready(name + "_tready"),
          beat_bytes(data.bytes + user.bytes + 1),
          pauses(read_file(name + ".pauses")) {}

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
    Count total = 0;        // the beats to send in this batch
    bool offering = false;  // a beat is on the ports, and has not been taken yet

    bool done() const { return moved == total; }
    bool offers_start_of_frame() const { return offering && (*user.value & 1); }

    // Offers the next beat. In a pause it puts noise on the ports. A beat that is on offer stays.
    void drive(Noise& noise) {
        const bool pause = next_pause();
        if (offering) return;
        offering = !done() && !pause;
        valid.set(offering);
        if (offering) {
            const std::uint8_t* from = &beats[moved * beat_bytes];
            from = data.load(from);
            from = user.load(from);
            last.load(from);
        } else {
            data.scramble(noise);
            user.scramble(noise);
            last.scramble(noise);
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
    Bytes beat = Bytes(beat_bytes);          // the beat on offer in this clock
    bool waiting = false;                    // a beat was offered in the previous clock, and not taken
    Bytes waiting_beat = Bytes(beat_bytes);  // that beat
    std::vector<Count> line_ends;            // the clock of each tlast

    bool has_all() const { return moved >= due_beats && line_ends.size() >= due_lines; }

    // Copies the beat on the ports to `to`, and returns the address after it.
    std::uint8_t* store(std::uint8_t* to) const {
        to = data.store(to);
        to = user.store(to);
        return last.store(to);
    }
};

// Plays the job's batches, and records what the design does.
class Bench {
public:
    Bench() {
        job >> noise.state >> reset_clocks >> hang_clocks >> tail_clocks >> lazy;
        read_names(sources);
        read_names(sinks);
        read_names(cfg_ports);
    }

    void run() {
        Count batches = 0;
        job >> batches;
        for (Count number = 0; number < batches; ++number) {
            batch = number;
            load_batch();
            reset();
            const bool finished = play();
            for (const Sink& sink : sinks) {
                write_file(batch_file(sink.name, ".beats"), sink.beats);
                write_file(batch_file(sink.name, ".ends"), sink.line_ends);
            }
            if (!finished) break;
        }
        note("finished");
    }

private:
    std::ifstream job{"job.txt"};
    std::ofstream events{"events.txt"};

    Signal clock_pin{"aclk"};
    Signal reset_pin{"aresetn"};
    Signal error_pin{"error"};
    std::vector<Source> sources;
    std::vector<Sink> sinks;
    std::vector<Signal> cfg_ports;  // sampled with each start of frame on the first source

    // `Job` in job.py.
    Noise noise;
    Count reset_clocks;
    Count hang_clocks;
    Count tail_clocks;
    bool lazy;

    // `Batch` in job.py.
    Count cut_after;
    std::vector<Count> cfg_values;

    Count clock = 0;
    Count batch = 0;
    Count delivered = 0;  // the beats that all sinks have taken, in all batches
    Count frame;          // the starts of frame that the design has taken in this batch
    bool started;         // whether the design has taken a beat in this batch
    bool error;           // the design's `error` output in the previous clock

    // Reads a count and so many names from the job, and makes an item for each.
    template <typename Item>
    void read_names(std::vector<Item>& items) {
        Count count = 0;
        job >> count;
        std::string name;
        while (items.size() < count && job >> name) items.emplace_back(name);
    }

    std::string batch_file(const std::string& stream, const char* suffix) const {
        return std::to_string(batch) + "." + stream + suffix;
    }

    // Records an event. `Event` in job.py lists the kinds.
    void note(const char* kind, const std::string& stream = "-") {
        events << batch << ' ' << clock << ' ' << kind << ' ' << stream << '\n';
    }

    void load_batch() {
        job >> cut_after;
        for (Sink& sink : sinks) {
            job >> sink.due_beats >> sink.due_lines >> sink.most_beats;
            sink.beats.clear();
            sink.beats.reserve(sink.most_beats * sink.beat_bytes);
            sink.line_ends.clear();
            sink.moved = 0;
            sink.waiting = false;
        }
        Count values = 0;
        job >> values;
        cfg_values.resize(values);
        for (Count& value : cfg_values) job >> value;
        if (!job) fail("job.txt is cut short");
        for (Source& source : sources) {
            source.beats = read_file(batch_file(source.name, ".beats"));
            source.total = source.beats.size() / source.beat_bytes;
            source.moved = 0;
            source.offering = false;
        }
        frame = 0;
        started = false;
        error = false;
    }

    void falling_edge() {
        clock_pin.set(false);
        design::evaluate(clock * kPeriod);
    }

    void rising_edge() {
        clock_pin.set(true);
        design::evaluate(clock * kPeriod + kPeriod / 2);
        ++clock;
    }

    void reset() {
        reset_pin.set(false);
        for (Source& source : sources) source.valid.set(false);
        for (Sink& sink : sinks) sink.ready.set(false);
        for (Count i = 0; i < reset_clocks; ++i) {
            falling_edge();
            rising_edge();
        }
        for (const Sink& sink : sinks) {
            if (sink.valid.high()) note("valid-in-reset", sink.name);
        }
        // AXI4-Stream lets a source offer its first beat only after a rising edge with the reset released.
        reset_pin.set(true);
        falling_edge();
        rising_edge();
    }

    // Sets every input for this clock. After a batch's last beat (`in_tail`), no sink stalls.
    void drive_inputs(bool in_tail) {
        for (Source& source : sources) source.drive(noise);
        for (Sink& sink : sinks) {
            const bool waits_for_valid = lazy && !sink.waiting;
            const bool stalls = !in_tail && (sink.next_pause() || waits_for_valid);
            sink.ready.set(!stalls);
        }
        // The cfg ports carry a frame's values only beside its first beat, and noise at all other times.
        const bool starting = sources[0].offers_start_of_frame();
        for (std::size_t i = 0; i < cfg_ports.size(); ++i) {
            if (starting) {
                const Count& value = cfg_values.at(frame * cfg_ports.size() + i);
                cfg_ports[i].load(reinterpret_cast<const std::uint8_t*>(&value));
            } else {
                cfg_ports[i].scramble(noise);
            }
        }
    }

    // The room that `copy_outputs` needs: error, each source's tready, and each sink's beat and tvalid.
    std::size_t output_bytes() const {
        std::size_t bytes = 1 + sources.size();
        for (const Sink& sink : sinks) bytes += sink.beat_bytes + 1;
        return bytes;
    }

    void copy_outputs(Bytes& bytes) const {
        std::uint8_t* to = error_pin.store(bytes.data());
        for (const Source& source : sources) to = source.ready.store(to);
        for (const Sink& sink : sinks) {
            to = sink.store(to);
            to = sink.valid.store(to);
        }
    }

    // Follows a source for one clock.
    // Returns whether the clock must not count towards a hang: a beat moved, or the source itself paused.
    bool watch(Source& source) {
        if (!source.offering) return !source.done();
        if (!source.ready.high()) return false;
        if (!started) note("start");
        started = true;
        if (&source == &sources[0] && source.offers_start_of_frame()) ++frame;
        source.offering = false;
        ++source.moved;
        return true;
    }

    // Follows a sink for one clock, and holds the design to the AXI4-Stream rules.
    // Returns whether the design offers a beat.
    bool watch(Sink& sink) {
        if (!sink.valid.high()) {
            if (sink.waiting) note("valid-fell", sink.name);
            sink.waiting = false;
            return false;
        }
        sink.store(sink.beat.data());
        if (sink.waiting && sink.beat != sink.waiting_beat) note("beat-changed", sink.name);
        sink.waiting = !sink.ready.high();
        if (sink.waiting) {
            sink.waiting_beat = sink.beat;
            return true;
        }
        for (std::uint8_t byte : sink.beat) sink.beats.push_back(byte);
        if (sink.last.high()) sink.line_ends.push_back(clock);
        ++sink.moved;
        ++delivered;
        return true;
    }

    void watch_error() {
        if (error_pin.high() == error) return;
        error = !error;
        note(error ? "error-rose" : "error-fell");
    }

    void report_progress() const {
        std::printf("delivered %llu\n", static_cast<unsigned long long>(delivered));
        std::fflush(stdout);
    }

    void note_hang() {
        note("hang");
        for (const Source& source : sources) {
            if (source.offering) note("blocked", source.name);
        }
    }

    // Plays one batch. Returns false if the design hangs.
    bool play() {
        Bytes outputs_before(output_bytes());
        Bytes outputs_after(output_bytes());
        Count stuck = 0;  // clocks in a row in which the design held everything up
        Count tail = 0;   // clocks since all that is due has come
        while (tail <= tail_clocks) {
            copy_outputs(outputs_before);
            drive_inputs(tail > 0);
            falling_edge();
            copy_outputs(outputs_after);
            if (outputs_before != outputs_after) note("combinational");

            bool active = false;
            bool complete = true;
            bool flooded = false;  // a design whose output never ends must not keep the bench running
            for (Source& source : sources) {
                active |= watch(source);
                complete &= source.done();
            }
            for (Sink& sink : sinks) {
                active |= watch(sink);
                complete &= sink.has_all();
                flooded |= sink.moved > sink.most_beats + tail_clocks;
            }
            watch_error();
            rising_edge();

            if (clock % kProgressClocks == 0) report_progress();
            if (flooded || (cut_after && sources[0].moved == cut_after)) break;
            if (complete) ++tail;
            stuck = (active || tail > 0) ? 0 : stuck + 1;
            if (stuck > hang_clocks) {
                note_hang();
                return false;
            }
        }
        return true;
    }
};

}  // namespace

int main(int argc, char** argv) {
    ports = design::open(argc, argv);
    Bench().run();
    design::close();
}
