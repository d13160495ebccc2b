// A user's wrapper: its own names, a reset that is active high, and a size that is tied off.
`timescale 1ns / 1ps
module top (
    input  wire        clk,
    input  wire        rst,
    // The camera. It cannot wait, so tready only tells of a loss.
    input  wire [7:0]  cam_tdata,
    input  wire [1:0]  cam_tuser,  // {inside the object, start of frame}
    input  wire        cam_tlast,
    input  wire        cam_tvalid,
    output wire        cam_tready,
    // The object's coefficients, for a DMA.
    output wire [31:0] dma_tdata,
    output wire        dma_tuser,
    output wire        dma_tlast,
    output wire        dma_tvalid,
    input  wire        dma_tready,
    output wire        error
);
    wavelet core (
        .aclk(clk),
        .aresetn(!rst),
        .cfg_width(16'd32),
        .cfg_height(16'd16),
        .s_axis_video_tdata(cam_tdata),
        .s_axis_video_tuser(cam_tuser),
        .s_axis_video_tlast(cam_tlast),
        .s_axis_video_tvalid(cam_tvalid),
        .s_axis_video_tready(cam_tready),
        .m_axis_packed_tdata(dma_tdata),
        .m_axis_packed_tuser(dma_tuser),
        .m_axis_packed_tlast(dma_tlast),
        .m_axis_packed_tvalid(dma_tvalid),
        .m_axis_packed_tready(dma_tready),
        .error(error)
    );
endmodule
