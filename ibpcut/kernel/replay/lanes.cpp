// Uses nothing from the standard library: an inline function compiled here with vector instructions
// could be the copy that the linker keeps for everyone.
#include "lanes.hpp"

namespace ibpcut {
namespace {

using u32 = std::uint32_t;

// Adding and subtracting this rounds to the nearest integer.
constexpr double ROUND = 6755399441055744.0;
// So many products, added to ROUND * p, stay between 2^52 p and 2^53 p. There the quotient by p is an integer
// as soon as it is a double, and is off by at most 1.5. What each addition rounds off is exact and at most
// 2^49, and is summed apart.
constexpr u32 SPLIT_TERMS = 7;
// Like ROUND for quotients up to 2^52, but it may round to an even integer.
constexpr double COARSE = 0x1p53;

typedef double Pack __attribute__((vector_size(8 * PACK), aligned(8), may_alias));
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));
constexpr int PACKS = LANES / PACK;

#define INLINE __attribute__((always_inline)) inline

#if defined(__AVX512F__)
INLINE Pack fused(Pack a, Pack b, Pack c) { return __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4); }
#endif
#if defined(__FMA__)
INLINE Quad fused(Quad a, Quad b, Quad c) { return __builtin_ia32_vfmaddpd256(a, b, c); }
#else
INLINE Quad fused(Quad a, Quad b, Quad c) {
  Quad r;
  for (int i = 0; i < 4; ++i) r[i] = __builtin_fma(a[i], b[i], c[i]);
  return r;
}
#endif

// Keeps the compiler from reading an operand again for its second use.
template <class V>
INLINE V loaded(V value) {
#if defined(__FMA__)
  asm("" : "+x"(value));
#endif
  return value;
}

template <class V>
struct Modulus {
  V minus_p, inverse, round;
  explicit Modulus(double p) : minus_p(V{} - p), inverse(V{} + 1 / p), round(V{} + ROUND) {}
  INLINE V reduce(V x) const { return fused(fused(x, inverse, round) - round, minus_p, x); }
  INLINE V lazy(V a, V b) const {
    V high = a * b;
    return reduce(high) + fused(a, b, -high);
  }
  // For any a below 2^53.
  INLINE V lazy_wide(V a, V b) const {
    V high = a * b;
    return fused(fused(high, inverse, V{} + COARSE) - COARSE, minus_p, high) + fused(a, b, -high);
  }
  INLINE V mul(V a, V b) const { return reduce(lazy(a, b)); }
};

INLINE Pack* slot(double* slots, u32 number) {
  return reinterpret_cast<Pack*>(slots + std::size_t(number) * LANES);
}

// Not every word of the code is a slot, but a wrong address does no harm here.
INLINE void prefetch(const double* slots, u32 word) {
  std::uintptr_t address =
      reinterpret_cast<std::uintptr_t>(slots) + std::uintptr_t(word) * LANES * sizeof(double);
  for (int line = 0; line < LANES * 8; line += 64)
    __builtin_prefetch(reinterpret_cast<void*>(address + line));
}

// Montgomery's trick: one inversion for a whole group. The destinations hold the running products meanwhile.
bool invert(const u32* code, const Scheduled* begin, const Scheduled* end, u32 block, u32 row, double* slots,
            double p) {
  const Modulus<Pack> m(p);
  Pack product[PACKS], inverse[PACKS];
  for (int k = 0; k < PACKS; ++k) product[k] = Pack{} + 1, inverse[k] = Pack{} - 1;
  for (const Scheduled* s = begin; s != end; ++s) {
    if (block >= s->blocks || row >= s->rows) continue;
    Pack *out = slot(slots, code[s->offset + 1]), *in = slot(slots, code[s->offset + 2]);
    for (int k = 0; k < PACKS; ++k) out[k] = product[k], product[k] = m.mul(product[k], in[k]);
  }
  for (int k = 0; k < PACKS; ++k)
    for (int i = 0; i < PACK; ++i)
      if (product[k][i] == 0) return false;
  for (std::uint64_t e = std::uint64_t(p) - 2; e; e >>= 1)
    for (int k = 0; k < PACKS; ++k) {
      if (e & 1) inverse[k] = m.mul(inverse[k], product[k]);
      product[k] = m.mul(product[k], product[k]);
    }
  for (const Scheduled* s = end; s-- != begin;) {
    if (block >= s->blocks || row >= s->rows) continue;
    Pack *out = slot(slots, code[s->offset + 1]), *in = slot(slots, code[s->offset + 2]);
    for (int k = 0; k < PACKS; ++k) out[k] = m.mul(out[k], inverse[k]), inverse[k] = m.mul(inverse[k], in[k]);
  }
  return true;
}

bool execute(const u32* code, const Scheduled* s, const Scheduled* end, u32 block, u32 row,
             const double* variables, double* slots, double p) {
  const Modulus<Pack> m(p);
  const Pack offset = m.round * p;
  for (; s != end; ++s) {
    if (block >= s->blocks || row >= s->rows) continue;
    const u32* word = code + s->offset;
    u32 kind = word[0] & 7, count = word[0] >> 3;
    Pack* out = slot(slots, word[1]);
    if (kind == DOT || kind == SCALED_DOT) {
      const u32* pair = word + (kind == DOT ? 2 : 3);
      prefetch(slots, word[READ_AHEAD - 2]), prefetch(slots, word[READ_AHEAD - 1]);
      Pack sum[PACKS] = {};
      while (true) {
        Pack high[PACKS];
        for (int k = 0; k < PACKS; ++k) high[k] = offset;
        u32 part = count < SPLIT_TERMS ? count : SPLIT_TERMS;
        for (count -= part; part; --part, pair += 2) {
          prefetch(slots, pair[READ_AHEAD - 2]), prefetch(slots, pair[READ_AHEAD - 1]);
          const Pack *a = slot(slots, pair[0]), *b = slot(slots, pair[1]);
          for (int k = 0; k < PACKS; ++k) {
            Pack x = loaded(a[k]), y = loaded(b[k]), next = fused(x, y, high[k]);
            sum[k] += fused(x, y, high[k] - next);
            high[k] = next;
          }
        }
        for (int k = 0; k < PACKS; ++k) sum[k] += fused(high[k] * m.inverse, m.minus_p, high[k]);
        if (!count) break;
        for (int k = 0; k < PACKS; ++k) sum[k] = m.reduce(sum[k]);
      }
      if (kind == SCALED_DOT)
        for (int k = 0; k < PACKS; ++k) sum[k] = m.lazy_wide(sum[k], slot(slots, word[2])[k]);
      for (int k = 0; k < PACKS; ++k) out[k] = m.reduce(sum[k]);
    } else if (kind == MINUS_INVERSE) {
      const Scheduled* last = s;
      while (last + 1 != end && code[last[1].offset] == word[0]) ++last;
      if (!invert(code, s, last + 1, block, row, slots, p)) return false;
      s = last;
    } else if (kind == LOAD_INTEGER) {
      double n = double(std::int64_t(word[2] | std::uint64_t(word[3]) << 32) % std::int64_t(p));
      for (int k = 0; k < PACKS; ++k) out[k] = m.reduce(Pack{} + n);
    } else {
      for (int k = 0; k < PACKS; ++k) out[k] = reinterpret_cast<const Pack*>(variables + word[2] * LANES)[k];
    }
  }
  return true;
}

INLINE Quad* quads(double* at) { return reinterpret_cast<Quad*>(at); }
INLINE const Quad* quads(const double* at) { return reinterpret_cast<const Quad*>(at); }

// Adds scalar(i) * vector(i) over first <= i < last to N sums, as `execute` does.
template <int N, class Scalar, class Vector>
INLINE void combine(const Modulus<Quad>& m, Quad (&sum)[N], int first, int last, Scalar scalar,
                    Vector vector) {
  const Quad offset = m.round * -m.minus_p;
  while (first < last) {
    Quad high[N];
    for (int k = 0; k < N; ++k) high[k] = offset;
    for (int stop = last - first < int(SPLIT_TERMS) ? last : first + int(SPLIT_TERMS); first < stop;
         ++first) {
      const double one = scalar(first);
      const Quad x{one, one, one, one}, *own = quads(vector(first));
      for (int k = 0; k < N; ++k) {
        Quad y = loaded(own[k]), next = fused(x, y, high[k]);
        sum[k] += fused(x, y, high[k] - next);
        high[k] = next;
      }
    }
    for (int k = 0; k < N; ++k) sum[k] = m.reduce(sum[k] + fused(high[k] * m.inverse, m.minus_p, high[k]));
  }
}

// out[0..width) = the sum of scalar(i) * vector(i)[0..width)
template <int N = 6, class Scalar, class Vector>
INLINE void combination(const Modulus<Quad>& m, double* out, int at, int width, int first, int last,
                        Scalar scalar, Vector vector) {
  for (; at + 4 * N <= width; at += 4 * N) {
    Quad sum[N] = {};
    combine(m, sum, first, last, scalar, [&](int i) { return vector(i) + at; });
    for (int k = 0; k < N; ++k) quads(out + at)[k] = sum[k];
  }
  if constexpr (N > 1) combination<N - 1>(m, out, at, width, first, last, scalar, vector);
}

void triangular(double* data, const u32* rows, int count, int width, const double* matrix, int stride,
                bool upper, double p) {
  const Modulus<Quad> m(p);
  for (int n = 0; n < count; ++n) {
    int i = upper ? n : count - 1 - n;
    const double* line = matrix + std::size_t(i) * stride;
    combination(
        m, data + std::size_t(rows[i]) * width, 0, width, upper ? i : 0, upper ? count : i + 1,
        [&](int j) { return line[j]; }, [&](int j) { return data + std::size_t(rows[j]) * width; });
  }
}

void product(double* out, int rows, const double* in, int row_step, int step, int count, const double* matrix,
             int width, double p) {
  const Modulus<Quad> m(p);
  for (int r = 0; r < rows; ++r, out += width, in += row_step)
    combination(
        m, out, 0, width, 0, count, [&](int i) { return in[i * step]; },
        [&](int i) { return matrix + i * width; });
}

// Within LANES columns each step would wait for the one before. So paths[k] keeps what a 1 at k adds to them
// after all steps.
void eliminate(double* row, int count, const double* upper, double* paths, int width, double p) {
  constexpr int N = LANES / 4;
  const Modulus<Quad> m(p);
  if (const int last = count - 1, at = last / LANES * LANES; count) {
    const Quad* added = quads(upper + last * width + at);
    for (int i = at; i < last; ++i) {
      const double one = paths[i * LANES + last - at];
      Quad x{one, one, one, one}, *own = quads(paths + i * LANES);
      for (int k = (last - at) / 4; k < N; ++k) own[k] = m.reduce(own[k] + m.lazy(x, added[k]));
    }
    for (int k = 0; k < N; ++k) quads(paths + last * LANES)[k] = added[k];
  }
  for (int at = 0; at < width; at += LANES) {
    Quad sum[N], *own = quads(row + at);
    auto scalar = [&](int i) { return row[i]; };
    for (int k = 0; k < N; ++k) sum[k] = own[k];
    combine(m, sum, 0, count < at ? count : at, scalar, [&](int i) { return upper + i * width + at; });
    for (int k = 0; k < N; ++k) own[k] = sum[k];
    combine(m, sum, at, count < at + LANES ? count : at + LANES, scalar,
            [&](int i) { return paths + i * LANES; });
    for (int k = 0; k < N; ++k) own[k] = sum[k];
  }
}

void multiply(double* out, const double* factors, int count, double p) {
  const Modulus<Quad> m(p);
  for (int k = 0; k < count / 4; ++k) quads(out)[k] = m.mul(quads(out)[k], quads(factors)[k]);
}

}  // namespace

#define QUOTE(name) #name
#define NAME(name) QUOTE(name)
namespace instruction_sets {
extern const Lanes INSTRUCTION_SET;
const Lanes INSTRUCTION_SET{NAME(INSTRUCTION_SET), execute, triangular, product, eliminate, multiply};
}  // namespace instruction_sets

}  // namespace ibpcut
