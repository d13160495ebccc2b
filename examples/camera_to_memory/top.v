// The whole design: a core and a DMA, with nothing but wires between them.
`timescale 1ns / 1ps
module top #(
    parameter [31:0] BASE = 32'h0001_0000,
    parameter [31:0] BUFFER_BYTES = 32768,  // the datasheet, dwt.md, gives the most that a frame takes
    parameter [31:0] BUFFERS = 4
) (
    input  wire        aclk,
    input  wire        aresetn,

    // The camera. tdata is {R, B, G}, and tuser is {inside the object, start of frame}. It cannot wait, so
    // tready only tells of a loss.
    input  wire [23:0] camera_tdata,
    input  wire [1:0]  camera_tuser,
    input  wire        camera_tlast,
    input  wire        camera_tvalid,
    output wire        camera_tready,

    // The processor: the core's registers and interrupt, and the DMA's state.
    input  wire [7:0]  cpu_awaddr,
    input  wire        cpu_awvalid,
    output wire        cpu_awready,
    input  wire [31:0] cpu_wdata,
    input  wire [3:0]  cpu_wstrb,
    input  wire        cpu_wvalid,
    output wire        cpu_wready,
    output wire [1:0]  cpu_bresp,
    output wire        cpu_bvalid,
    input  wire        cpu_bready,
    input  wire [7:0]  cpu_araddr,
    input  wire        cpu_arvalid,
    output wire        cpu_arready,
    output wire [31:0] cpu_rdata,
    output wire [1:0]  cpu_rresp,
    output wire        cpu_rvalid,
    input  wire        cpu_rready,
    output wire        irq,
    output wire [31:0] dma_stored,
    output wire        dma_error,

    // The memory.
    output wire        memory_awid,
    output wire [31:0] memory_awaddr,
    output wire [7:0]  memory_awlen,
    output wire [2:0]  memory_awsize,
    output wire [1:0]  memory_awburst,
    output wire        memory_awvalid,
    input  wire        memory_awready,
    output wire [63:0] memory_wdata,
    output wire [7:0]  memory_wstrb,
    output wire        memory_wlast,
    output wire        memory_wvalid,
    input  wire        memory_wready,
    input  wire        memory_bid,
    input  wire [1:0]  memory_bresp,
    input  wire        memory_bvalid,
    output wire        memory_bready
);
    wire [63:0] framed_tdata;
    wire        framed_tlast, framed_tvalid, framed_tready;

    dwt core (
        .aclk(aclk),
        .aresetn(aresetn),
        .s_axis_video_tdata(camera_tdata),
        .s_axis_video_tuser(camera_tuser),
        .s_axis_video_tlast(camera_tlast),
        .s_axis_video_tvalid(camera_tvalid),
        .s_axis_video_tready(camera_tready),
        .s_axi_awaddr(cpu_awaddr),
        .s_axi_awvalid(cpu_awvalid),
        .s_axi_awready(cpu_awready),
        .s_axi_wdata(cpu_wdata),
        .s_axi_wstrb(cpu_wstrb),
        .s_axi_wvalid(cpu_wvalid),
        .s_axi_wready(cpu_wready),
        .s_axi_bresp(cpu_bresp),
        .s_axi_bvalid(cpu_bvalid),
        .s_axi_bready(cpu_bready),
        .s_axi_araddr(cpu_araddr),
        .s_axi_arvalid(cpu_arvalid),
        .s_axi_arready(cpu_arready),
        .s_axi_rdata(cpu_rdata),
        .s_axi_rresp(cpu_rresp),
        .s_axi_rvalid(cpu_rvalid),
        .s_axi_rready(cpu_rready),
        .irq(irq),
        .error(),  // STATUS has it too
        .m_axis_framed_tdata(framed_tdata),
        .m_axis_framed_tkeep(),  // always all ones
        .m_axis_framed_tlast(framed_tlast),
        .m_axis_framed_tvalid(framed_tvalid),
        .m_axis_framed_tready(framed_tready)
    );

    write_dma #(.BASE(BASE), .BUFFER_BYTES(BUFFER_BYTES), .BUFFERS(BUFFERS)) dma (
        .aclk(aclk),
        .aresetn(aresetn),
        .s_axis_tdata(framed_tdata),
        .s_axis_tlast(framed_tlast),
        .s_axis_tvalid(framed_tvalid),
        .s_axis_tready(framed_tready),
        .m_axi_awid(memory_awid),
        .m_axi_awaddr(memory_awaddr),
        .m_axi_awlen(memory_awlen),
        .m_axi_awsize(memory_awsize),
        .m_axi_awburst(memory_awburst),
        .m_axi_awvalid(memory_awvalid),
        .m_axi_awready(memory_awready),
        .m_axi_wdata(memory_wdata),
        .m_axi_wstrb(memory_wstrb),
        .m_axi_wlast(memory_wlast),
        .m_axi_wvalid(memory_wvalid),
        .m_axi_wready(memory_wready),
        .m_axi_bid(memory_bid),
        .m_axi_bresp(memory_bresp),
        .m_axi_bvalid(memory_bvalid),
        .m_axi_bready(memory_bready),
        .stored(dma_stored),
        .error(dma_error)
    );
endmodule
