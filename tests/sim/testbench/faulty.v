// A two-level core under other names, with faults that a test can switch on.
`timescale 1ns / 1ps
module faulty (
    input  wire        clk,
    input  wire        rst,
    input  wire [2:0]  fault,
    input  wire [15:0] dwt_cfg_width,
    input  wire [5:0]  height,
    input  wire [7:0]  dwt_s_axis_video_tdata,
    input  wire [1:0]  dwt_s_axis_video_tuser,
    input  wire        dwt_s_axis_video_tlast,
    input  wire        dwt_s_axis_video_tvalid,
    output wire        dwt_s_axis_video_tready,
    output wire [15:0] fine_tdata,
    output wire [1:0]  fine_tuser,
    output wire        fine_tlast,
    output wire        fine_tvalid,
    input  wire        fine_tready
);
    localparam WRONG_VALUE = 1, SILENT = 2, EXTRA = 3, BLOCKED = 4, UNKNOWN = 5, WITHDRAWN = 6;

    wire [15:0] data;
    wire valid, ready;
    reg [15:0] beats;  // taken on level 1 since the reset
    reg stalled;
    always @(posedge clk) begin
        beats <= rst ? 16'd0 : beats + {15'd0, fine_tvalid && fine_tready};
        stalled <= !rst && fine_tvalid && !fine_tready;
    end

    // Beat 29 of a frame that is 12 wide is in row 2 and column 5.
    assign fine_tdata = beats != 29 ? data : fault == WRONG_VALUE ? data + 16'd1 : fault == UNKNOWN ? 16'bx : data;
    wire hidden = fault == SILENT && beats == 90 || fault == WITHDRAWN && stalled;
    assign fine_tvalid = valid && !hidden || fault == EXTRA && beats == 96;
    assign dwt_s_axis_video_tready = ready && fault != BLOCKED;

    sadwt core (
        .aclk(clk),
        .aresetn(!rst),
        .cfg_width(dwt_cfg_width),
        .cfg_height({10'd0, height}),
        .s_axis_video_tdata(dwt_s_axis_video_tdata),
        .s_axis_video_tuser(dwt_s_axis_video_tuser),
        .s_axis_video_tlast(dwt_s_axis_video_tlast),
        .s_axis_video_tvalid(dwt_s_axis_video_tvalid && fault != BLOCKED),
        .s_axis_video_tready(ready),
        .m_axis_l1_tdata(data),
        .m_axis_l1_tuser(fine_tuser),
        .m_axis_l1_tlast(fine_tlast),
        .m_axis_l1_tvalid(valid),
        .m_axis_l1_tready(fine_tready && !(fault == WITHDRAWN && stalled)),
        .m_axis_l2_tdata(),
        .m_axis_l2_tuser(),
        .m_axis_l2_tlast(),
        .m_axis_l2_tvalid(),
        .m_axis_l2_tready(1'b1),
        .error()
    );
endmodule
