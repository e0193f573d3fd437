// Ends the process after a signal even if Python cannot: its handlers wait for the interpreter's lock, which
// one call can hold for many seconds.
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <mutex>
#include <thread>

#include "casters.hpp"

namespace ibpcut {
namespace {

constexpr std::chrono::milliseconds GRACE(400);

struct Leftovers {
  std::mutex lock;
  std::vector<std::string> files;
  std::string text;
};

Leftovers& leftovers() {
  static Leftovers* own = new Leftovers;  // it must outlive the other statics
  return *own;
}

void watch(int descriptor) {
  unsigned char number = 0;
  while (number != SIGINT && number != SIGTERM && number != SIGHUP)
    if (ssize_t count = read(descriptor, &number, 1); !count || (count < 0 && errno != EINTR)) return;
  std::this_thread::sleep_for(GRACE);
  std::lock_guard guard(leftovers().lock);
  for (const std::string& file : leftovers().files) unlink(file.c_str());
  std::string text = leftovers().text + (number == SIGINT ? "ibpcut: interrupted\n" : "ibpcut: terminated\n");
  [[maybe_unused]] ssize_t written = write(2, text.data(), text.size());
  _exit(128 + number);
}

}  // namespace

void bind_signals(py::module_& module) {
  module.def("leave_after_signal", [](int descriptor) { std::thread(watch, descriptor).detach(); });
  module.def("tidy_after_signal", [](std::vector<std::string> files, std::string text) {
    std::lock_guard guard(leftovers().lock);
    leftovers().files = std::move(files), leftovers().text = std::move(text);
  });
}

}  // namespace ibpcut
