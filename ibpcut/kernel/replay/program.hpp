// What a Recorder did to reach given outputs, as code that runs on many points at once.
#pragma once
#include <memory>
#include <string>

#include "dispatch.hpp"
#include "recorder.hpp"

namespace ibpcut {

struct Schedule;

// Constants are computed once, the outer stage once for a block of points, and the inner stage, which
// depends on the inner variable, once for each of its values.
struct Program {
  // If `inner` is set, variable 0 is the inner one. `consume` frees the record on the way.
  static Program compile(Recorder& recorder, const std::vector<Node>& outputs, bool inner, bool consume);
  static Program from_words(const std::vector<u32>& words);
  std::vector<u32> to_words() const;
  // For these outputs at one block of points. That for all, and the latest other one, are kept.
  std::shared_ptr<const Schedule> schedule_for(const std::vector<u32>& wanted) const;
  std::shared_ptr<const Schedule> whole_schedule() const;

  std::vector<u32> code, outputs;  // outputs are slots
  u32 stage_ends[STAGES] = {}, slots = 0, variables = 0;
  mutable std::shared_ptr<const std::pair<std::vector<u32>, Schedule>> kept[2] = {};
};

// An output, and how many blocks and rows it is wanted for.
struct Need {
  u32 output, blocks, rows;
};

// The instructions that given outputs need.
struct Schedule {
  Schedule(const Program& program, const std::vector<Need>& needs);
  u32 rows_at(u32 block) const;

  std::vector<Scheduled> stages[STAGES];
  std::vector<u32> blocks_of_row;
  // Multiply-adds of each stage for one point, and of all stages for all lanes, blocks and rows.
  u64 operations[STAGES] = {};
  double total_operations = 0;
};

// The working memory of one thread.
class Machine {
 public:
  Machine(const Program& program, const Schedule& schedule, u64 prime);

  double* variable(u32 number) { return variables_.data() + number * LANES; }
  void run(Stage stage, u32 block, u32 row);
  const double* output(u32 number) const { return slots_.get() + size_t(program_.outputs[number]) * LANES; }

 private:
  struct Free {
    void operator()(double* memory) const;
  };
  const Program& program_;
  const Schedule& schedule_;
  const Lanes& lanes_;
  double prime_;
  std::vector<double> variables_;
  std::unique_ptr<double[], Free> slots_;
};

}  // namespace ibpcut
