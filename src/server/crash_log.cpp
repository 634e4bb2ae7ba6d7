#include "septet/server/crash_log.h"

#include <execinfo.h>
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <typeinfo>

#include "septet/base/descriptors.h"
#include "septet/base/log.h"
#include "septet/base/version.h"

namespace septet {
namespace {

#ifdef SEPTET_SANITIZE
constexpr bool kSanitizerReportsCrashes = true;
#else
constexpr bool kSanitizerReportsCrashes = false;
#endif

struct FatalSignal {
  int number;
  Bytes name;
};

constexpr FatalSignal kFatalSignals[] = {
    {SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"}, {SIGILL, "SIGILL"}, {SIGFPE, "SIGFPE"}, {SIGABRT, "SIGABRT"},
};

// Global, since a signal handler can be given nothing.
int crash_descriptor = STDOUT_FILENO;
std::array<char, PATH_MAX> crash_path;

// Keeps the descriptor that it has if there is no file, or no descriptor to spare.
void open_crash_file() {
  const int file = ::open(crash_path.data(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
  if (file >= 0) crash_descriptor = file;
}

// The heap and the logger may be what broke, so the report uses neither.
void write_crash_text(Bytes text) { write_fully(crash_descriptor, text); }

void write_crash_number(uintptr_t value, int base = 10) {
  std::array<char, 24> digits;
  write_crash_text({digits.data(), std::to_chars(digits.begin(), digits.end(), value, base).ptr});
}

void report_fatal_signal(int number, siginfo_t* cause, void* /*context*/) {
  // A report that gets stuck, as on a full pipe, must not keep a broken server alive.
  constexpr unsigned kLongestReportSeconds = 10;
  alarm(kLongestReportSeconds);
  open_crash_file();  // it may have been rotated

  write_crash_number(getpid());
  write_crash_text(" Septet ");
  write_crash_text(kVersion);
  write_crash_text(" crashed by ");
  for (const FatalSignal& fatal : kFatalSignals) {
    if (fatal.number == number) write_crash_text(fatal.name);
  }
  if (cause->si_code > 0) {
    write_crash_text(" at address 0x");
    write_crash_number(reinterpret_cast<uintptr_t>(cause->si_addr), 16);
  } else if (cause->si_pid != getpid()) {
    write_crash_text(", sent by process ");
    write_crash_number(cause->si_pid);
  }
  write_crash_text("\nStack trace:\n");
  std::array<void*, 100> frames;
  backtrace_symbols_fd(frames.data(), backtrace(frames.data(), frames.size()), crash_descriptor);
  write_crash_text("End of stack trace\n");

  // The default action is back, and takes this signal as the handler returns.
  raise(number);
}

[[noreturn]] void report_uncaught_exception() {
  open_crash_file();
  try {
    if (const std::exception_ptr pending = std::current_exception()) std::rethrow_exception(pending);
  } catch (const std::exception& error) {
    write_crash_text("Uncaught exception: ");
    // Its text may quote a client.
    const Bytes text = log::hides_user_data() ? typeid(error).name() : error.what();
    for (const char c : text) write_crash_text(c >= ' ' && c <= '~' ? Bytes(&c, 1) : "?");
    write_crash_text("\n");
  } catch (...) {
    write_crash_text("Uncaught exception of an unknown type\n");
  }
  std::abort();
}

// So that an overflow of the stack is reported too.
void use_alternate_signal_stack() {
  static std::array<char, 64 * kKiB> room;
  const stack_t stack{.ss_sp = room.data(), .ss_size = room.size()};
  sigaltstack(&stack, nullptr);
}

}  // namespace

void log_crashes(const std::string& log_file) {
  if (kSanitizerReportsCrashes) return;
  if (!log_file.empty()) std::filesystem::absolute(log_file).string().copy(crash_path.data(), crash_path.size() - 1);
  open_crash_file();
  // The first call loads the unwinder, which allocates. Later ones are safe in a handler.
  void* frame = nullptr;
  backtrace(&frame, 1);

  use_alternate_signal_stack();
  struct sigaction action {};
  action.sa_sigaction = report_fatal_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND;
  for (const FatalSignal& fatal : kFatalSignals) sigaction(fatal.number, &action, nullptr);
  std::set_terminate(report_uncaught_exception);
}

}  // namespace septet
