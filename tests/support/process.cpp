#include "support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace septet {

bool eventually(FunctionRef<bool()> condition) {
  const auto end = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    usleep(5000);
  }
  return true;
}

TempFolder::TempFolder() : path_(std::filesystem::temp_directory_path() / "septet-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot make " + path_);
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::write(Bytes name, Bytes contents) const {
  if (!(std::ofstream(path_of(name)) << contents << std::flush))
    throw std::runtime_error("cannot write " + path_of(name));
  return path_of(name);
}

std::string TempFolder::read(Bytes name) const {
  std::ostringstream contents;
  contents << std::ifstream(path_of(name)).rdbuf();
  return contents.str();
}

Process::Process(const Strings& command, Bytes input) {
  folder_.write("stdin", input);
  std::vector<char*> argv;
  for (const std::string& word : command) argv.push_back(const_cast<char*>(word.c_str()));
  argv.push_back(nullptr);

  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + command[0]);
  if (pid_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (chdir(folder_.path().c_str()) == 0) {
    dup2(open("stdin", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(open("output", O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDOUT_FILENO);
    dup2(STDOUT_FILENO, STDERR_FILENO);
    execvp(argv[0], argv.data());
  }
  std::perror(argv[0]);
  _exit(127);
}

Process::~Process() {
  signal(SIGKILL);
  if (!status_) waitpid(pid_, nullptr, 0);
}

std::string Process::output() const { return folder_.read("output"); }

bool Process::is_running() {
  int status = 0;
  if (!status_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

void Process::signal(int number) {
  if (is_running()) kill(pid_, number);
}

int Process::wait() {
  if (!eventually([&] { return !is_running(); })) throw std::runtime_error("the process did not end:\n" + output());
  return *status_;
}

}  // namespace septet
