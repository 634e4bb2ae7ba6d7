#include "septet/server/page_settings.h"

#include <sys/prctl.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <string>

#include "septet/base/log.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

// The kernel would fill the freed parts of a huge page again, so deleting keys would return little memory.
void refuse_huge_pages() {
  std::string modes;
  std::getline(std::ifstream("/sys/kernel/mm/transparent_hugepage/enabled"), modes);
  if (modes.find("[always]") == std::string::npos) return;
  if (prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0) == 0) {
    log::notice("Transparent huge pages are off for this process");
  } else {
    log::warning("Cannot turn transparent huge pages off, so freed memory may stay resident: {}", std::strerror(errno));
  }
}

void switch_purging_thread(bool on) {
  if (memory::set_purging_thread(on)) return;
  log::warning("Cannot {} jemalloc's background thread", on ? "start" : "stop");
}

}  // namespace

void follow_page_settings(Config& config) {
  const Settings& settings = config.settings();
  if (settings.refuses_huge_pages) refuse_huge_pages();
  if (settings.has_purging_thread) switch_purging_thread(true);
  config.after_change([&settings](const Settings& before) {
    if (settings.has_purging_thread != before.has_purging_thread) switch_purging_thread(settings.has_purging_thread);
  });
}

}  // namespace septet
