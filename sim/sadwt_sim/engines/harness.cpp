// The native engine: plays the job in the working directory to a design and records what comes out.
// It knows nothing of wavelets. job.py describes the files, and bench.py is the same bench for cocotb.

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
    file.seekg(0).read(reinterpret_cast<char*>(bytes.data()), bytes.size());
    return bytes;
}

template <typename Item>
void write_file(const std::string& name, const std::vector<Item>& items) {
    std::ofstream file(name, std::ios::binary);
    file.write(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
    if (!file.flush()) fail("cannot write " + name);
}

// Marsaglia's xorshift, for the values on ports that the design must ignore.
struct Noise {
    Count state;
    std::uint8_t operator()() {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        return state >> 32;
    }
};

const design::Port* ports;

struct Signal {
    std::uint8_t* value = nullptr;
    std::size_t bytes = 0;
    std::uint8_t top_mask = 0;

    explicit Signal(const std::string& name) {
        const design::Port* port = ports;
        while (port->name && name != port->name) ++port;
        if (!port->name) fail("the design has no port " + name);
        value = static_cast<std::uint8_t*>(port->value);
        bytes = (port->bits + 7) / 8;
        top_mask = 0xff >> (8 * bytes - port->bits);
    }
    explicit operator bool() const { return *value; }
    void set(bool level) { *value = level; }
    // Both give the place after the bytes that they used.
    const std::uint8_t* load(const std::uint8_t* from) {
        for (std::size_t i = 0; i < bytes; ++i) value[i] = from[i];
        return from + bytes;
    }
    std::uint8_t* store(std::uint8_t* to) const {
        for (std::size_t i = 0; i < bytes; ++i) to[i] = value[i];
        return to + bytes;
    }
    void scramble(Noise& noise) {
        for (std::size_t i = 0; i < bytes; ++i) value[i] = noise();
        value[bytes - 1] &= top_mask;
    }
};

struct Stream {
    std::string name;
    Signal data, user, last, valid, ready;
    std::size_t stride;
    Bytes pauses, beats;
    std::size_t pause_at = 0;
    Count moved = 0, total = 0;

    explicit Stream(const std::string& name)
        : name(name), data(name + "_tdata"), user(name + "_tuser"), last(name + "_tlast"),
          valid(name + "_tvalid"), ready(name + "_tready"), stride(data.bytes + user.bytes + 1),
          pauses(read_file(name + ".pauses")) {}

    bool next_pause() {
        if (++pause_at == pauses.size()) pause_at = 0;
        return pauses[pause_at];
    }
};

struct Source : Stream {
    using Stream::Stream;
    bool offering = false;

    void drive(Noise& noise) {
        const bool pause = next_pause();
        if (offering) return;
        offering = moved < total && !pause;
        valid.set(offering);
        if (offering) {
            last.load(user.load(data.load(&beats[moved * stride])));
        } else {
            for (Signal* signal : {&data, &user, &last}) signal->scramble(noise);
        }
    }
    bool offers_first() const { return offering && (*user.value & 1); }
};

struct Sink : Stream {
    using Stream::Stream;
    Bytes beat = Bytes(stride), held = beat;
    bool holding = false;
    Count lines = 0, most = 0;
    std::vector<Count> line_ends;

    std::uint8_t* store(std::uint8_t* to) const { return last.store(user.store(data.store(to))); }
};

class Bench {
public:
    Bench() : job("job.txt"), log("events.txt"), clock_pin("aclk"), reset_pin("aresetn"), error_pin("error") {
        job >> noise.state >> reset_clocks >> patience >> linger >> lazy;
        read_names(sources);
        read_names(sinks);
        read_names(settings);
    }

    void run() {
        Count acts = 0;
        job >> acts;
        for (bool going = true; going && act < acts; ++act) {
            load_act();
            reset();
            going = play();
            for (const Sink& sink : sinks) {
                write_file(file_of(sink.name, ".beats"), sink.beats);
                write_file(file_of(sink.name, ".ends"), sink.line_ends);
            }
        }
        note("finished");
    }

private:
    std::ifstream job;
    std::ofstream log;
    Signal clock_pin, reset_pin, error_pin;
    std::vector<Source> sources;  // the first leads: the settings go with its frames
    std::vector<Sink> sinks;
    std::vector<Signal> settings;
    std::vector<Count> setting_values;
    Noise noise;
    Count reset_clocks, patience, linger, cut, frame;
    Count clock = 0, act = 0, delivered = 0;
    bool lazy, started, error;

    template <typename Item>
    void read_names(std::vector<Item>& items) {
        Count count = 0;
        job >> count;
        for (std::string name; items.size() < count && job >> name;) items.emplace_back(name);
    }

    std::string file_of(const std::string& stream, const char* suffix) const {
        return std::to_string(act) + "." + stream + suffix;
    }

    void note(const char* kind, const std::string& stream = "-") {
        log << act << ' ' << clock << ' ' << kind << ' ' << stream << '\n';
    }

    void load_act() {
        Count values = 0;
        job >> cut;
        for (Sink& sink : sinks) {
            job >> sink.total >> sink.lines >> sink.most;
            sink.beats.clear();
            sink.beats.reserve(sink.most * sink.stride);
            sink.line_ends.clear();
            sink.moved = sink.holding = 0;
        }
        job >> values;
        setting_values.resize(values);
        for (Count& value : setting_values) job >> value;
        if (!job) fail("job.txt is cut short");
        for (Source& source : sources) {
            source.beats = read_file(file_of(source.name, ".beats"));
            source.total = source.beats.size() / source.stride;
            source.moved = source.offering = 0;
        }
        frame = started = error = 0;
    }

    void fall() {
        clock_pin.set(false);
        design::evaluate(clock * kPeriod);
    }

    void rise() {
        clock_pin.set(true);
        design::evaluate(clock++ * kPeriod + kPeriod / 2);
    }

    void reset() {
        reset_pin.set(false);
        for (Source& source : sources) source.valid.set(false);
        for (Sink& sink : sinks) sink.ready.set(false);
        for (Count i = 0; i < reset_clocks; ++i) fall(), rise();
        for (const Sink& sink : sinks) {
            if (sink.valid) note("valid-in-reset", sink.name);
        }
        reset_pin.set(true);
        fall(), rise();  // a source may offer its first beat only after this edge
    }

    void drive(bool lingering) {
        for (Source& source : sources) source.drive(noise);
        for (Sink& sink : sinks) sink.ready.set(lingering || (!sink.next_pause() && (sink.holding || !lazy)));
        const bool sampled = sources[0].offers_first();
        for (std::size_t i = 0; i < settings.size(); ++i) {
            if (sampled) {
                const Count& value = setting_values.at(frame * settings.size() + i);
                settings[i].load(reinterpret_cast<const std::uint8_t*>(&value));
            } else {
                settings[i].scramble(noise);
            }
        }
    }

    void sample_outputs(Bytes& bytes) const {
        std::uint8_t* to = error_pin.store(bytes.data());
        for (const Source& source : sources) to = source.ready.store(to);
        for (const Sink& sink : sinks) to = sink.valid.store(sink.store(to));
    }

    // Both say whether the clock is accounted for: a beat moved, or the bench itself held one back.
    bool watch(Source& source) {
        if (!source.offering) return source.moved < source.total;
        if (!source.ready) return false;
        if (!started) note("start");
        started = true;
        if (&source == &sources[0] && source.offers_first()) ++frame;
        source.offering = false;
        ++source.moved;
        return true;
    }

    bool watch(Sink& sink) {
        if (!sink.valid) {
            if (sink.holding) note("valid-fell", sink.name);
            return sink.holding = false;
        }
        sink.store(sink.beat.data());
        if (sink.holding && sink.beat != sink.held) note("beat-changed", sink.name);
        sink.holding = !sink.ready;
        if (sink.holding) {
            sink.held = sink.beat;
        } else {
            for (std::uint8_t byte : sink.beat) sink.beats.push_back(byte);
            if (sink.last) sink.line_ends.push_back(clock);
            ++sink.moved, ++delivered;
        }
        return true;
    }

    // Plays one act. It gives false if the design hangs.
    bool play() {
        std::size_t output_bytes = 1 + sources.size();
        for (const Sink& sink : sinks) output_bytes += sink.stride + 1;
        Bytes before(output_bytes), after(output_bytes);
        for (Count quiet = 0, lingered = 0; lingered <= linger;) {
            sample_outputs(before);
            drive(lingered > 0);
            fall();
            sample_outputs(after);
            if (before != after) note("combinational");
            bool busy = false, sent = true, received = true, flooded = false;
            for (Source& source : sources) {
                busy |= watch(source);
                sent &= source.moved == source.total;
            }
            for (Sink& sink : sinks) {
                busy |= watch(sink);
                received &= sink.moved >= sink.total && sink.line_ends.size() >= sink.lines;
                flooded |= sink.moved > sink.most + linger;
            }
            if (bool(error_pin) != error) note((error = !error) ? "error-rose" : "error-fell");
            rise();
            if (clock % kProgressClocks == 0) {
                std::printf("delivered %llu\n", static_cast<unsigned long long>(delivered));
                std::fflush(stdout);
            }
            if (flooded || (cut && sources[0].moved == cut)) break;
            lingered += sent && received;
            quiet = busy || lingered ? 0 : quiet + 1;
            if (quiet > patience) {
                note("hang");
                for (const Source& source : sources) {
                    if (source.offering) note("blocked", source.name);
                }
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
