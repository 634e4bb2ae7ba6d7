#include "septet/base/log.h"

#include <spdlog/sinks/basic_file_sink.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <array>
#include <stdexcept>

namespace septet::log {
namespace {

spdlog::level::level_enum to_spdlog(Level level) {
  using namespace spdlog::level;
  return std::array{trace, debug, info, warn, off}[static_cast<size_t>(level)];
}

}  // namespace

void open(const std::string& path) {
  spdlog::sink_ptr sink;
  try {
    if (path.empty()) {
      sink = std::make_shared<spdlog::sinks::stdout_sink_mt>();
    } else {
      sink = std::make_shared<spdlog::sinks::basic_file_sink_mt>(path);
    }
  } catch (const spdlog::spdlog_ex& error) {
    throw std::runtime_error(error.what());
  }
  auto logger = std::make_shared<spdlog::logger>("septet", std::move(sink));
  logger->set_pattern("%P %Y-%m-%d %H:%M:%S.%e %l: %v");
  logger->set_level(spdlog::get_level());
  logger->flush_on(spdlog::level::trace);
  spdlog::set_default_logger(std::move(logger));
}

void set_level(Level level) { spdlog::set_level(to_spdlog(level)); }

void write(Level level, fmt::string_view format, fmt::format_args details) {
  spdlog::logger& logger = *spdlog::default_logger_raw();
  if (logger.should_log(to_spdlog(level))) logger.log(to_spdlog(level), fmt::vformat(format, details));
}

}  // namespace septet::log
