// Vectors that come and go by the million. Each thread keeps the blocks that it has freed, by size.
#pragma once
#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace ibpcut {

class Recycler {
 public:
  static void* take(size_t bytes) {
    const int size = size_of(bytes);
    if (size >= SIZES) return ::operator new(bytes);
    Stack& stack = stacks_[size];
    if (!stack.top) return ::operator new(SMALLEST << size);
    --stack.count;
    return std::exchange(stack.top, stack.top->next);
  }

  static void give(void* block, size_t bytes) {
    const int size = size_of(bytes);
    if (size >= SIZES || stacks_[size].count >= MOST_BYTES / SMALLEST >> size)
      return ::operator delete(block);
    Stack& stack = stacks_[size];
    if (!stack.count++) thread_local Emptier at_exit;
    stack.top = new (block) Block{stack.top};
  }

 private:
#ifdef __SANITIZE_ADDRESS__
  static constexpr int SIZES = 0;
#else
  static constexpr int SIZES = 13;
#endif
  static constexpr size_t SMALLEST = 32, MOST_BYTES = 1 << 20;  // kept of each size

  struct Block {
    Block* next;
  };
  struct Stack {
    Block* top;
    size_t count;
  };
  // What is freed later than this finds the stacks full.
  struct Emptier {
    ~Emptier() {
      for (Stack& stack : stacks_)
        for (stack.count = MOST_BYTES; stack.top;)
          ::operator delete(std::exchange(stack.top, stack.top->next));
    }
  };

  static int size_of(size_t bytes) { return 63 - __builtin_clzll((bytes - 1) / SMALLEST * 2 + 1); }

  static inline thread_local Stack stacks_[SIZES + 1];
};

template <class Value>
struct Recycling {
  using value_type = Value;
  Recycling() = default;
  template <class Other>
  Recycling(Recycling<Other>) {}
  Value* allocate(size_t count) { return static_cast<Value*>(Recycler::take(count * sizeof(Value))); }
  void deallocate(Value* block, size_t count) { Recycler::give(block, count * sizeof(Value)); }
  bool operator==(Recycling) const { return true; }
  bool operator!=(Recycling) const { return false; }
};

template <class Value>
using Recycled = std::vector<Value, Recycling<Value>>;

}  // namespace ibpcut
