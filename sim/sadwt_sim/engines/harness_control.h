// The two ways in which the native engine gives a design each frame's cfg values.
#pragma once

#include <deque>

#include "harness_signals.h"

class Control {
public:
    virtual ~Control() = default;
    // The design is reset.
    virtual void reset() {}
    // The frame before has started, and these are the values of the next one.
    virtual void prepare(const std::vector<Count>& values) = 0;
    // Whether the next frame must wait before it starts.
    virtual bool busy() const { return false; }
    // Sets the inputs for this clock. `starting` says that a frame's first beat is on offer.
    virtual void drive(Noise& noise, bool starting) = 0;
    // Follows the design for one clock. Returns false if it refuses a value.
    virtual bool watch() { return true; }
    // The design's outputs that belong to this way of control.
    virtual std::vector<Signal> outputs() const { return {}; }
};

// The cfg ports. They carry a frame's values only beside its first beat, and noise at all other times.
class Pins : public Control {
public:
    explicit Pins(const std::vector<std::string>& names) : pins(names.begin(), names.end()) {}

    void prepare(const std::vector<Count>& next) override { values = next; }

    void drive(Noise& noise, bool starting) override {
        for (std::size_t i = 0; i < pins.size(); ++i) {
            if (starting) {
                pins[i].set(values[i]);
            } else {
                pins[i].scramble(noise);
            }
        }
    }

private:
    std::vector<Signal> pins;
    std::vector<Count> values;
};

// Registers on AXI4-Lite. Each value that differs from the previous frame's is written, one at a time.
class Registers : public Control {
public:
    explicit Registers(const std::vector<std::string>& decimal_addresses) {
        for (const std::string& text : decimal_addresses) addresses.push_back(std::stoull(text));
    }

    void reset() override {
        values.clear();
        to_write.clear();
        address_taken = data_taken = false;
        for (Signal* signal : {&address_valid, &data_valid, &read_valid}) signal->set(false);
        response_ready.set(true);
        strobes.set(0xf);
    }

    void prepare(const std::vector<Count>& next) override {
        for (std::size_t i = 0; i < next.size(); ++i) {
            if (values.empty() || values[i] != next[i]) to_write.push_back(i);
        }
        values = next;
    }

    bool busy() const override { return !to_write.empty(); }

    void drive(Noise& noise, bool) override {
        offer(address_valid, address, busy() && !address_taken, addresses, noise);
        offer(data_valid, data, busy() && !data_taken, values, noise);
    }

    bool watch() override {
        const bool answered = address_taken && data_taken && response_valid.high();
        address_taken |= address_valid.high() && address_ready.high();
        data_taken |= data_valid.high() && data_ready.high();
        if (!answered) return true;
        to_write.pop_front();
        address_taken = data_taken = false;
        return !response.high();  // 0 is OKAY
    }

    std::vector<Signal> outputs() const override { return {address_ready, data_ready, response_valid}; }

private:
    Signal address{"s_axi_awaddr"};
    Signal address_valid{"s_axi_awvalid"};
    Signal address_ready{"s_axi_awready"};
    Signal data{"s_axi_wdata"};
    Signal strobes{"s_axi_wstrb"};
    Signal data_valid{"s_axi_wvalid"};
    Signal data_ready{"s_axi_wready"};
    Signal response{"s_axi_bresp"};
    Signal response_valid{"s_axi_bvalid"};
    Signal response_ready{"s_axi_bready"};
    Signal read_valid{"s_axi_arvalid"};

    std::vector<Count> addresses;
    std::vector<Count> values;          // the next frame's, one for each address
    std::deque<std::size_t> to_write;   // those of them that the design has not yet answered for
    bool address_taken = false;         // of the first of those
    bool data_taken = false;

    // Drives one channel of the bus: with the present write's entry of `words` if `active`, or else noise.
    void offer(Signal& valid, Signal& payload, bool active, const std::vector<Count>& words, Noise& noise) {
        valid.set(active);
        if (active) {
            payload.set(words[to_write.front()]);
        } else {
            payload.scramble(noise);
        }
    }
};
