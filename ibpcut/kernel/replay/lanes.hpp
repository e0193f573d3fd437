// The loops that run billions of times. A residue is a double of size at most about p/2, with p < 2^50,
// so that fused multiply-adds give exact products. lanes.cpp is compiled once for each instruction set.
#pragma once
#include <cstddef>
#include <cstdint>

namespace ibpcut {

constexpr int LANES = 16;
constexpr int MAX_PRIME_BITS = 50;
constexpr int READ_AHEAD = 80;  // so many words must follow the last instruction

// An instruction is: kind | count << 3, its destination slot, and its operands.
enum Kind : std::uint32_t {
  LOAD_INTEGER,   // two words
  LOAD_VARIABLE,  // its number
  DOT,            // count pairs of slots
  SCALED_DOT,     // the slot of the scale, then count pairs
  MINUS_INVERSE,  // a slot; neighbours with equal count are independent and share one inversion
};

// An instruction, and how many blocks of points and values of the inner variable it is needed for.
struct Scheduled {
  std::uint32_t offset, blocks, rows;
};

struct Lanes {
  const char* name;
  // Returns false on a division by zero. `variables` holds LANES values for each.
  bool (*execute)(const std::uint32_t* code, const Scheduled* begin, const Scheduled* end,
                  std::uint32_t block, std::uint32_t row, const double* variables, double* slots, double p);
  // Multiplies the rows data[rows[i] * width ...] in place by a triangular matrix. The width is a multiple
  // of 4.
  void (*triangular)(double* data, const std::uint32_t* rows, int count, int width, const double* matrix,
                     int stride, bool upper, double p);
  // out[r][0..width) = sum over i < count of in[r * row_step + i * step] * matrix[i][0..width), for r < rows.
  // A single row may be one of the matrix.
  void (*product)(double* out, int rows, const double* in, int row_step, int step, int count,
                  const double* matrix, int width, double p);
  // For k = 0 to count - 1, adds row[k] times upper[k][0..width), which is zero up to k. The width is a
  // multiple of LANES. It must be called for each count in turn, with room for count * LANES `paths`.
  void (*eliminate)(double* row, int count, const double* upper, double* paths, int width, double p);
  // out[i] *= factors[i], for a multiple of 4.
  void (*multiply)(double* out, const double* factors, int count, double p);
};

}  // namespace ibpcut
