// The text of an expanded polynomial, term by term. Tables of gigabytes pass through here.
#pragma once
#include "../text/spelling.hpp"
#include "lifting.hpp"

namespace ibpcut {

class NumeratorWriter {
 public:
  // Each number is divided by the content, and by the sign of the first. No monomial is longer than
  // `longest`.
  NumeratorWriter(std::string& text, const Radix& radix, const Natural& content, size_t longest)
      : text_(text),
        radix_(radix),
        content_(content),
        twos_(content.twos()),
        buffer_(PORTION + longest + 64) {
    const u128 odd = twos_ < 128 ? content.low_bits() >> twos_ : 1;
    for (int step = 0; step < 7; ++step) inverse_ *= 2 - odd * inverse_;
  }

  // The monomial is in two starred parts, after each of which OVERRUN bytes can be read.
  void add(const i64* digits, std::string_view first, std::string_view second) {
    // Most numbers have at most two digits, and are divided exactly by a product modulo 2^128.
    const bool is_short =
        radix_.size() < 3 || std::all_of(digits + 2, digits + radix_.size(), [](i64 x) { return !x; });
    const __int128 value =
        digits[0] + (radix_.size() > 1 ? __int128(digits[1]) * i64(radix_.field(0).prime()) : 0);
    const bool negative = is_short ? value < 0 : radix_.magnitude(digits, number_);
    if (std::exchange(started_, true)) *at_++ = char('+' + 2 * (negative != flipped));
    else flipped = negative;
    bool is_one;
    if (is_short) {
      const u128 sign = u128(value >> 127), size = (((u128(value) ^ sign) - sign) >> twos_) * inverse_;
      if (!(is_one = size == 1)) at_ = write_decimal(at_, size);
    } else {
      if (!content_.is_one()) number_.reduce(content_, quotient_), std::swap(number_, quotient_);
      if (!(is_one = number_.is_one())) flush(), number_.move_decimal_to(text_);
    }
    if (is_one && first.size() + second.size()) (first.empty() ? second : first).remove_prefix(1);
    else if (is_one) *at_++ = '1';
    at_ = write_text(write_text(at_, first), second);
    if (size_t(at_ - buffer_.data()) > PORTION) flush();
  }

  void flush() { text_.append(buffer_.data(), at_ - buffer_.data()), at_ = buffer_.data(); }

  bool flipped = false;

 private:
  static constexpr size_t PORTION = 2048;
  std::string& text_;
  const Radix& radix_;
  const Natural& content_;
  const int twos_;
  u128 inverse_ = 1;
  Recycled<char> buffer_;
  char* at_ = buffer_.data();
  bool started_ = false;
  Natural number_, quotient_;
};

}  // namespace ibpcut
