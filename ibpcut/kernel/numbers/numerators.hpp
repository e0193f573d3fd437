// The text of an expanded polynomial, term by term. Tables of gigabytes pass through here.
#pragma once
#include "../text/spelling.hpp"
#include "lifting.hpp"

namespace ibpcut {

// Divides by the sign of the first term. A monomial is in two starred parts, after each of which OVERRUN
// bytes can be read.
class TermWriter {
 public:
  static constexpr int SHORT_BITS = 106;

  // No monomial is longer than `longest`.
  TermWriter(std::string& text, size_t longest) : text_(text), buffer_(PORTION + longest + 64) {}

  // A size of up to SHORT_BITS.
  void add(bool negative, u128 size, std::string_view first, std::string_view second) {
    sign(negative);
    if (size != 1) at_ = write_decimal(at_, size);
    monomial(size == 1, first, second);
  }

  // Any size, which is spoilt.
  void add(bool negative, Natural& size, std::string_view first, std::string_view second) {
    if (size.bits() <= SHORT_BITS) return add(negative, size.low_bits(), first, second);
    sign(negative), flush(), size.move_decimal_to(text_);
    monomial(false, first, second);
  }

  void flush() { text_.append(buffer_.data(), at_ - buffer_.data()), at_ = buffer_.data(); }

  bool flipped = false;

 private:
  void sign(bool negative) {
    if (std::exchange(started_, true)) *at_++ = char('+' + 2 * (negative != flipped));
    else flipped = negative;
  }

  void monomial(bool is_alone, std::string_view first, std::string_view second) {
    if (is_alone && first.size() + second.size()) (first.empty() ? second : first).remove_prefix(1);
    else if (is_alone) *at_++ = '1';
    at_ = write_text(write_text(at_, first), second);
    if (size_t(at_ - buffer_.data()) > PORTION) flush();
  }

  static constexpr size_t PORTION = 2048;
  std::string& text_;
  Recycled<char> buffer_;
  char* at_ = buffer_.data();
  bool started_ = false;
};

// For lifted numbers, each of which is divided by the content.
class NumeratorWriter : public TermWriter {
 public:
  NumeratorWriter(std::string& text, const Radix& radix, const Natural& content, size_t longest)
      : TermWriter(text, longest), radix_(radix), content_(content), twos_(content.twos()) {
    const u128 odd = twos_ < 128 ? content.low_bits() >> twos_ : 1;
    for (int step = 0; step < 7; ++step) inverse_ *= 2 - odd * inverse_;
  }

  void add(const i64* digits, std::string_view first, std::string_view second) {
    // Most numbers have at most two digits, and are divided exactly by a product modulo 2^128.
    if (radix_.size() < 3 || std::all_of(digits + 2, digits + radix_.size(), [](i64 x) { return !x; })) {
      const __int128 value =
          digits[0] + (radix_.size() > 1 ? __int128(digits[1]) * i64(radix_.field(0).prime()) : 0);
      const u128 sign = u128(value >> 127);
      return TermWriter::add(value < 0, (((u128(value) ^ sign) - sign) >> twos_) * inverse_, first, second);
    }
    const bool negative = radix_.magnitude(digits, number_);
    if (!content_.is_one()) number_.reduce(content_, quotient_), std::swap(number_, quotient_);
    TermWriter::add(negative, number_, first, second);
  }

 private:
  const Radix& radix_;
  const Natural& content_;
  const int twos_;
  u128 inverse_ = 1;
  Natural number_, quotient_;
};

}  // namespace ibpcut
