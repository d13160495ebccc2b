// The native engine: plays the job in the working directory to a design and records what comes out.
// It knows nothing of wavelets. job.py describes the files, and bench.py is the same bench for cocotb.
//
// One clock of the bench is:
//   1. put new values on the design's inputs, and lower aclk;
//   2. check that no output followed them, which would be a combinational path;
//   3. record each beat that the coming edge will transfer;
//   4. raise aclk.

#include "harness.h"

#include <memory>

#include "harness_control.h"
#include "harness_signals.h"
#include "harness_streams.h"

namespace {

constexpr Count kPeriod = 10000;  // picoseconds
constexpr Count kProgressClocks = 1 << 16;

// `Start` in job.py.
struct Start {
    Count beat;
    Count blank_clocks;
    std::vector<Count> cfg;
};

// Plays the job's batches, and records what the design does.
class Bench {
public:
    Bench() {
        bool registers = false;
        job >> noise.state >> reset_clocks >> hang_clocks >> tail_clocks >> lazy;
        job >> pause_start >> pause_clocks >> live >> line_clocks >> registers;
        for (const std::string& name : read_list<std::string>()) sources.emplace_back(name);
        for (const std::string& name : read_list<std::string>()) sinks.emplace_back(name);
        if (registers) {
            control = std::make_unique<Registers>(read_list<std::string>());
        } else {
            control = std::make_unique<Pins>(read_list<std::string>());
        }
        control_outputs = control->outputs();
    }

    void run() {
        Count batches = 0;
        job >> batches;
        for (Count number = 0; number < batches; ++number) {
            batch = number;
            load_batch();
            reset();
            const bool finished = play();
            for (Source& source : sources) source.losses.close();
            for (Sink& sink : sinks) sink.close();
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
    std::unique_ptr<Control> control;
    std::vector<Signal> control_outputs;

    // `Job` in job.py.
    Noise noise;
    Count reset_clocks;
    Count hang_clocks;
    Count tail_clocks;
    bool lazy;
    Count pause_start;
    Count pause_clocks;
    bool live;
    Count line_clocks;

    // `Batch` in job.py.
    Count cut_after;
    std::vector<Start> starts;

    Count clock = 0;
    Count batch = 0;
    Count delivered = 0;  // the beats that all sinks have taken, in all batches
    Count frame;          // the frames that have started in this batch
    bool started;         // whether the design has taken a beat in this batch
    bool error;           // the design's `error` output in the previous clock

    // Reads a count and so many items from the job.
    template <typename Item>
    std::vector<Item> read_list() {
        Count count = 0;
        job >> count;
        std::vector<Item> items(count);
        for (Item& item : items) job >> item;
        return items;
    }

    std::string batch_stem(const Stream& stream) const { return std::to_string(batch) + "." + stream.name; }

    // Records an event. `Event` in job.py lists the kinds.
    void note(const char* kind, const std::string& stream = "-") {
        events << batch << ' ' << clock << ' ' << kind << ' ' << stream << '\n';
    }

    void load_batch() {
        job >> cut_after;
        for (Sink& sink : sinks) {
            job >> sink.due_beats >> sink.due_lines >> sink.most_beats;
            sink.open(batch_stem(sink));
        }
        Count frames = 0;
        job >> frames;
        starts.resize(frames);
        for (Start& start : starts) {
            job >> start.beat >> start.blank_clocks;
            start.cfg = read_list<Count>();
        }
        if (!job) fail("job.txt is cut short");
        for (Source& source : sources) source.open(batch_stem(source));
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
        control->reset();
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

    // Whether the next beat of `source`, or the one that it offers, is where a frame starts.
    bool at_start(const Source& source) const {
        return &source == &sources[0] && frame < starts.size() && source.moved == starts[frame].beat;
    }

    // Whether `source` must wait until the design has the next frame's cfg values.
    bool held(const Source& source) const { return at_start(source) && control->busy(); }

    // Sets every input for this clock. After a batch's last beat (`in_tail`), no sink stalls.
    void drive_inputs(bool in_tail) {
        for (Source& source : sources) source.drive(noise, held(source));
        const bool long_pause = clock >= pause_start && clock - pause_start < pause_clocks;
        for (Sink& sink : sinks) {
            const bool waits_for_valid = lazy && !sink.waiting;
            const bool stalls = !in_tail && (sink.next_pause() || waits_for_valid || long_pause);
            sink.ready.set(!stalls);
        }
        control->drive(noise, sources[0].offering && at_start(sources[0]));
    }

    // The room that `copy_outputs` needs.
    std::size_t output_bytes() const {
        std::size_t bytes = 1 + sources.size();
        for (const Signal& signal : control_outputs) bytes += signal.bytes;
        for (const Sink& sink : sinks) bytes += sink.beat.size() + 1;
        return bytes;
    }

    // Copies error, each source's tready, the control's outputs, and each sink's beat and tvalid.
    void copy_outputs(Bytes& bytes) const {
        std::uint8_t* to = error_pin.store(bytes.data());
        for (const Source& source : sources) to = source.ready.store(to);
        for (const Signal& signal : control_outputs) to = signal.store(to);
        for (const Sink& sink : sinks) {
            to = sink.store(to);
            to = sink.valid.store(to);
        }
    }

    // Follows a source for one clock.
    // Returns whether the clock must not count towards a hang: a beat left, or the source itself paused.
    bool watch(Source& source) {
        if (!source.offering) return !source.done() && !held(source);
        if (source.ready.high()) {
            if (!started) note("start");
            started = true;
        } else if (live) {
            source.losses.write_pair(clock, source.moved);
            ++source.lost;
        } else {
            return false;
        }
        if (at_start(source)) {
            note("frame");
            if (++frame < starts.size()) control->prepare(starts[frame].cfg);
        }
        source.offering = false;
        ++source.moved;
        if (source.last.high()) source.blanking = line_clocks;
        if (at_start(source)) source.blanking += starts[frame].blank_clocks;
        return true;
    }

    // Follows a sink for one clock, and holds the design to the AXI4-Stream rules.
    // Returns whether the design offers a beat.
    bool watch(Sink& sink) {
        if (!sink.valid.high()) {
            if (sink.waiting) note("valid-fell", sink.name);
            sink.waiting = false;
            if (sink.in_line && sink.ready.high()) ++sink.gaps;
            return false;
        }
        sink.store(sink.beat.data());
        if (sink.waiting && sink.beat != sink.waiting_beat) note("beat-changed", sink.name);
        sink.waiting = !sink.ready.high();
        if (sink.waiting) {
            sink.waiting_beat = sink.beat;
            return true;
        }
        sink.take(clock);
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
        if (control->busy()) note("blocked", "s_axi");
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
        control->prepare(starts[0].cfg);
        sources[0].blanking = starts[0].blank_clocks;
        while (tail <= tail_clocks) {
            copy_outputs(outputs_before);
            drive_inputs(tail > 0);
            falling_edge();
            copy_outputs(outputs_after);
            if (outputs_before != outputs_after) note("combinational");

            bool active = false;
            bool complete = true;
            bool flooded = false;  // a design whose output never ends must not keep the bench running
            if (!control->watch()) note("write-refused", "s_axi");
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
                // After a loss, frames may be missing with good reason.
                if (sources[0].lost && sources[0].done()) break;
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
