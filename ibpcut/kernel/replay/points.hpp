// A program's outputs at given points modulo any prime, also where the program divides by zero.
#pragma once
#include <mutex>

#include "program.hpp"

namespace ibpcut {

enum class Outcome : u8 {
  Finite,
  Pole,
  Unknown,  // some divisor vanishes modulo this prime all around the point
};

class Points {
 public:
  explicit Points(const Program& program);
  const Program& program() const { return program_; }
  u64 operations() const { return schedule_->operations[OUTER] + schedule_->operations[INNER]; }

  // `points` has a row of residues for each, and `values` gets one. Any thread may call it.
  std::vector<Outcome> evaluate(u64 prime, const u64* points, size_t count, u64* values);

 private:
  bool in_lanes(Machine& machine, const Field& field, const u64* points, size_t count, u64* values) const;
  bool alone(const Field& field, const u64* point, u64* values) const;
  Outcome along(const Field& field, const u64* point, u64 seed, u64* values) const;
  Outcome limit(const Field& field, const u64* point, u64* values) const;

  const Program& program_;
  std::shared_ptr<const Schedule> schedule_;
  std::mutex lock_;
  u64 prime_ = 0;  // of the idle machines
  std::vector<std::unique_ptr<Machine>> idle_;
};

}  // namespace ibpcut
