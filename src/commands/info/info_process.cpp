// The sections of INFO on the process and its role.

#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <climits>

#include "septet/base/version.h"
#include "septet/commands/info/info_sections.h"
#include "septet/config/config.h"
#include "septet/dispatch/host.h"
#include "septet/keyspace/keyspace.h"
#include "septet/stats/vitals.h"

namespace septet {
namespace {

std::string describe_system() {
  utsname system{};
  uname(&system);
  return fmt::format("{} {} {}", system.sysname, system.release, system.machine);
}

std::string executable_path() {
  std::string path(PATH_MAX, '\0');
  path.resize(std::max<ssize_t>(readlink("/proc/self/exe", path.data(), path.size()), 0));
  return path;
}

void write_cpu_times(InfoText& info, int who, Bytes suffix) {
  const auto seconds = [](const timeval& time) { return fmt::format("{}.{:06}", time.tv_sec, time.tv_usec); };
  rusage usage{};
  getrusage(who, &usage);
  info.field(fmt::format("used_cpu_sys{}", suffix), seconds(usage.ru_stime));
  info.field(fmt::format("used_cpu_user{}", suffix), seconds(usage.ru_utime));
}

}  // namespace

void info_sections::server(InfoText& info, Services& services) {
  constexpr int64_t kSecondsPerDay = 86'400;
  const int64_t uptime = std::max<Millis>(services.clock.now() - services.vitals.started_at(), 0) / 1000;
  info.field("redis_version", kRedisVersion);
  info.field("server_name", "septet");
  info.field("septet_version", kVersion);
  info.field("redis_mode", "standalone");
  info.field("os", describe_system());
  info.field("arch_bits", sizeof(void*) * CHAR_BIT);
  info.field("multiplexing_api", services.host.multiplexing_api());
  info.field("gcc_version", fmt::format("{}.{}.{}", __GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__));
  info.field("process_id", getpid());
  info.field("run_id", services.vitals.run_id());
  const Settings& settings = services.config.settings();
  info.field("tcp_port", settings.port != 0 ? settings.port : settings.tls.port);
  info.field("server_time_usec", services.clock.read_micros());
  info.field("uptime_in_seconds", uptime);
  info.field("uptime_in_days", uptime / kSecondsPerDay);
  info.field("executable", executable_path());
  info.field("config_file", services.config.file());
  info.field("io_threads_active", 0);
}

void info_sections::cpu(InfoText& info, Services& /*services*/) {
  write_cpu_times(info, RUSAGE_SELF, "");
  write_cpu_times(info, RUSAGE_CHILDREN, "_children");
  write_cpu_times(info, RUSAGE_THREAD, "_main_thread");
}

void info_sections::cluster(InfoText& info, Services& /*services*/) { info.field("cluster_enabled", 0); }

}  // namespace septet
