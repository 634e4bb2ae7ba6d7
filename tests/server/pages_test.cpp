// What the server leaves resident or cached, and how it counts memory.

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "server/fixture.h"

namespace septet {
namespace {

size_t cached_bytes(const std::string& path) {
  const size_t size = std::filesystem::file_size(path);
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  void* mapped = mmap(nullptr, size, PROT_READ, MAP_SHARED, file, 0);
  std::vector<unsigned char> pages((size + getpagesize() - 1) / getpagesize());
  EXPECT_EQ(mincore(mapped, size, pages.data()), 0);
  munmap(mapped, size);
  close(file);
  return getpagesize() * std::count_if(pages.begin(), pages.end(), [](unsigned char page) { return (page & 1) != 0; });
}

TEST(PagesTest, SavedDumpLeavesThePageCache) {
  const TempFolder folder;
  struct statfs disk {};
  statfs(folder.path().c_str(), &disk);
  if (disk.f_type == TMPFS_MAGIC) GTEST_SKIP() << "the folder is in memory";
  const ServerProcess server({"--dir", folder.path(), "--save", "", "--rdbcompression", "no"});
  HiredisClient client(server.port());
  client.call({"SET", "key", std::string(8 * kMiB, 'x')});
  ASSERT_EQ(client.call({"SAVE"}), "OK");
  EXPECT_LT(cached_bytes(folder.path_of("dump.rdb")), kMiB);
}

// A private mount shows the server the setting `always`, and leaves the machine's own alone.
TEST(PagesTest, HugePagesAreRefusedWhereTheHostAlwaysGivesThem) {
  const TempFolder folder;
  folder.write("enabled", "[always] madvise never\n");
  const std::string mount =
      "mount --bind " + folder.path_of("enabled") + " /sys/kernel/mm/transparent_hugepage/enabled";
  if (Process({"sh", "-c", "unshare -m " + mount}).wait() != 0) GTEST_SKIP() << "a private mount takes root";

  for (const auto& [setting, state] : {std::pair{"yes", "THP_enabled:\t0"}, std::pair{"no", "THP_enabled:\t1"}}) {
    const ReservedPort port;
    const ServerProcess server(
        port, {"unshare", "-m", "sh", "-c", mount + R"( && exec "$0" "$@")", septet_program(), "--port", port.text(),
               "--dir", folder.path(), "--save", "", "--disable-thp", setting});
    std::ostringstream status;
    status << std::ifstream(fmt::format("/proc/{}/status", HiredisClient(port.number()).info("process_id"))).rdbuf();
    EXPECT_THAT(status.str(), testing::HasSubstr(state));
  }
}

TEST(PagesTest, FlushedMemoryGoesBackWithAndWithoutThePurgingThread) {
#ifdef SEPTET_SANITIZE
  GTEST_SKIP() << "the sanitizer keeps freed memory";
#endif
  for (const char* has_thread : {"yes", "no"}) {
    const ServerProcess server;
    HiredisClient client(server.port());
    ASSERT_EQ(client.call({"CONFIG", "SET", "jemalloc-bg-thread", has_thread}), "OK");
    const int64_t empty = client.info("used_memory_rss");
    for (int key = 0; key < 40; ++key) client.call({"SET", std::to_string(key), std::string(kMiB, 'x')});
    ASSERT_GT(client.info("used_memory_rss"), empty + 35 * kMiB);
    client.call({"FLUSHALL"});
    EXPECT_TRUE(eventually([&] { return client.info("used_memory_rss") < empty + static_cast<int64_t>(10 * kMiB); }));
  }
}

TEST(PagesTest, LookingUpAPrimaryLeavesUsedMemoryLevel) {
  const ServerProcess server;
  HiredisClient client(server.port());
  const std::array<ReservedPort, 2> closed;
  const auto dial = [&](int times) {
    for (int attempt = 0; attempt < times; ++attempt) {
      client.call({"REPLICAOF", "localhost", closed[attempt % 2].text()});
      usleep(2000);
    }
    client.call({"REPLICAOF", "NO", "ONE"});
    return client.info("used_memory");
  };
  const int64_t before = dial(20);
  EXPECT_NEAR(dial(500), before, 10'000);
}

}  // namespace
}  // namespace septet
