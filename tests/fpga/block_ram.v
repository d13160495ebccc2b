// The behaviour of an ECP5 block RAM without its output register, which Yosys ships only as a black box.
// A bit that one port reads while the other writes it comes out inverted, so a design that depends on
// such a collision fails.
module block_ram #(parameter WIDTH_A = 18, WIDTH_B = 18) (
  input clk, ce_a, we_a, rst_a, ce_b, we_b, rst_b,
  input [13:0] ad_a, ad_b,
  input [17:0] di_a, di_b,
  output [17:0] do_a, do_b
);
  reg bits [0:18431];
  reg [35:0] word_a, word_b;
  // A 36-bit port borrows the data pins of the other.
  wire [35:0] data_a = {di_b, di_a}, data_b = {18'b0, di_b};
  assign do_a = WIDTH_B == 36 ? word_b[17:0] : word_a[17:0];
  assign do_b = WIDTH_B == 36 ? word_b[35:18] : word_b[17:0];

  // Addresses count bits, eight to each 9-bit byte.
  function integer first(input [13:0] address, input integer width);
    integer step, aligned;
    begin
      step = width < 9 ? width : width / 9 * 8;
      aligned = address / step * step;
      first = aligned / 8 * 9 + aligned % 8;
    end
  endfunction

  // From 18 bits up, the address's low pins enable the bytes.
  function writes(input enabled, input [13:0] address, input integer width, input integer offset);
    writes = enabled && offset >= 0 && offset < width && (width < 18 || address[offset / 9]);
  endfunction

  wire signed [31:0] a = first(ad_a, WIDTH_A), b = first(ad_b, WIDTH_B);
  integer i;
  always @(posedge clk) begin
    if (ce_a && !we_a)
      for (i = 0; i < WIDTH_A; i = i + 1)
        word_a[i] <= bits[a + i] ^ writes(ce_b && we_b, ad_b, WIDTH_B, a + i - b);
    if (ce_b && !we_b)
      for (i = 0; i < WIDTH_B; i = i + 1)
        word_b[i] <= bits[b + i] ^ writes(ce_a && we_a, ad_a, WIDTH_A, b + i - a);
    if (rst_a) word_a <= 0;
    if (rst_b) word_b <= 0;
    for (i = 0; i < WIDTH_A; i = i + 1)
      if (writes(ce_a && we_a, ad_a, WIDTH_A, i)) bits[a + i] = data_a[i];
    for (i = 0; i < WIDTH_B; i = i + 1)
      if (writes(ce_b && we_b, ad_b, WIDTH_B, i)) bits[b + i] = data_b[i];
  end
endmodule
