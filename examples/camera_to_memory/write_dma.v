// A plain write DMA. It stores each packet of a stream at the start of the next buffer of a ring in memory.
// It knows nothing of what a packet holds.
//
// Parameters
//   BASE          the ring's address, a multiple of 128
//   BUFFER_BYTES  a power of two, from 128 up, that holds the longest packet
//   BUFFERS       a power of two
//
// Ports
//   s_axis  beats of 8 whole bytes; tlast ends a packet
//   m_axi   AXI4, writes only
//   stored  counts the packets for which memory has answered every write
//   error   stays high once a write has failed or a packet has outgrown its buffer. Such a packet wraps
//           round in its own buffer, and harms no other.
//
// Timing
//   It takes a beat in every clock while memory keeps up. A burst has 16 beats, or fewer at a packet's end. Its
//   address is given once all its beats are in the queue, since AXI4 needs the length first. Bursts start at
//   multiples of 128 bytes, so none crosses 4 KiB. After tlast the stream waits for the last answer.
`timescale 1ns / 1ps
module write_dma #(
    parameter [31:0] BASE = 32'h0,
    parameter [31:0] BUFFER_BYTES = 32768,
    parameter [31:0] BUFFERS = 4
) (
    input  wire        aclk,
    input  wire        aresetn,

    input  wire [63:0] s_axis_tdata,
    input  wire        s_axis_tlast,
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,

    output wire        m_axi_awid,
    output reg  [31:0] m_axi_awaddr,
    output reg  [7:0]  m_axi_awlen,
    output wire [2:0]  m_axi_awsize,
    output wire [1:0]  m_axi_awburst,
    output reg         m_axi_awvalid,
    input  wire        m_axi_awready,
    output wire [63:0] m_axi_wdata,
    output wire [7:0]  m_axi_wstrb,
    output wire        m_axi_wlast,
    output wire        m_axi_wvalid,
    input  wire        m_axi_wready,
    input  wire        m_axi_bid,
    input  wire [1:0]  m_axi_bresp,
    input  wire        m_axi_bvalid,
    output wire        m_axi_bready,

    output reg  [31:0] stored,
    output reg         error
);
    localparam [31:0] BURST_BYTES = 128;

    assign m_axi_awid = 1'b0;     // one ID, so the answers come in order
    assign m_axi_awsize = 3'd3;   // 8 bytes a beat
    assign m_axi_awburst = 2'b01; // INCR
    assign m_axi_wstrb = 8'hff;
    assign m_axi_bready = 1'b1;

    // The queue holds two bursts: one can fill while the other drains. An entry is {wlast, wdata}.
    reg  [64:0] queue [0:31];
    reg  [5:0]  pushed, popped;
    wire        queue_full = pushed - popped == 6'd32;

    assign {m_axi_wlast, m_axi_wdata} = queue[popped[4:0]];
    assign m_axi_wvalid = pushed != popped;

    reg  [31:0] offset;      // of the burst that is filling, in its buffer
    reg  [3:0]  beats;       // how many that burst has so far
    reg  [3:0]  unanswered;  // whole bursts that memory has not answered
    reg         finishing;   // the packet is all taken, and not yet stored

    wire ends_burst = beats == 4'd15 || s_axis_tlast;
    wire can_address = !m_axi_awvalid && unanswered != 4'd15;
    assign s_axis_tready = !queue_full && !finishing && (can_address || !ends_burst);
    wire takes = s_axis_tvalid && s_axis_tready;
    wire closes_burst = takes && ends_burst;

    always @(posedge aclk) begin
        if (takes) begin
            queue[pushed[4:0]] <= {ends_burst, s_axis_tdata};
            pushed <= pushed + 6'd1;
            beats <= ends_burst ? 4'd0 : beats + 4'd1;
        end
        if (m_axi_wvalid && m_axi_wready)
            popped <= popped + 6'd1;

        if (m_axi_awready)
            m_axi_awvalid <= 1'b0;
        if (closes_burst) begin
            m_axi_awaddr <= BASE + (stored % BUFFERS) * BUFFER_BYTES + offset;
            m_axi_awlen <= {4'd0, beats};
            m_axi_awvalid <= 1'b1;
            offset <= s_axis_tlast ? 32'd0 : (offset + BURST_BYTES) % BUFFER_BYTES;
            finishing <= s_axis_tlast;
            if (!s_axis_tlast && offset + BURST_BYTES == BUFFER_BYTES)
                error <= 1'b1;
        end

        unanswered <= unanswered + {3'd0, closes_burst} - {3'd0, m_axi_bvalid};
        if (m_axi_bvalid && m_axi_bresp != 2'b00)
            error <= 1'b1;
        if (finishing && unanswered == 4'd0) begin
            finishing <= 1'b0;
            stored <= stored + 32'd1;
        end

        if (!aresetn) begin
            pushed <= 6'd0;
            popped <= 6'd0;
            offset <= 32'd0;
            beats <= 4'd0;
            unanswered <= 4'd0;
            finishing <= 1'b0;
            m_axi_awvalid <= 1'b0;
            stored <= 32'd0;
            error <= 1'b0;
        end
    end
endmodule
