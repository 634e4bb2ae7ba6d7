#pragma once

#include <gmock/gmock.h>

#include "support/disk_test.h"

namespace septet {

// A server in process whose AOF is on, under `always`.
class AofTest : public DiskTest {
 protected:
  static constexpr Bytes kManifest = "appendonlydir/appendonly.aof.manifest";
  static constexpr Bytes kFirstIncrement = "appendonlydir/appendonly.aof.1.incr.aof";

  AofTest() {
    run("CONFIG SET save '' appendonly yes appendfsync always");
    settle();
  }

  Aof& aof() { return services().persistence.aof; }

  // As a connection does it: the reply follows the flush.
  std::string write(Bytes line) {
    std::string reply = run(line);
    aof().flush();
    return reply;
  }

  void wait_for_thread() {
    IoThread& io = services().persistence.io;
    io.wait(io.submit([] {}));
  }
  void settle() {
    finish_saving();
    wait_for_thread();
  }
  void pass_time(std::chrono::milliseconds time) {
    clock_.advance(time);
    engine_.tick();
    settle();
  }

  Settings settings_in(const TempFolder& folder) const {
    Settings settings = config_.settings();
    settings.directory = folder.path();
    return settings;
  }
  void copy_files_to(const TempFolder& folder) {
    wait_for_thread();
    std::filesystem::copy(folder_.path(), folder.path(), std::filesystem::copy_options::recursive);
  }
  // What a start would load if the process were killed now.
  std::string after_crash(Bytes line) {
    const TempFolder copy;
    copy_files_to(copy);
    return RestartedServer(settings_in(copy), clock_.now()).run(line);
  }

  static Strings aof_files(const TempFolder& folder) {
    Strings names;
    for (const auto& entry : std::filesystem::directory_iterator(folder.path_of("appendonlydir"))) {
      names.push_back(entry.path().filename());
    }
    std::sort(names.begin(), names.end());
    return names;
  }
};

}  // namespace septet
