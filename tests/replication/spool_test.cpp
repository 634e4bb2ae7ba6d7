#include "septet/replication/spool.h"

#include <gtest/gtest.h>

#include <filesystem>

#include "septet/base/random.h"
#include "septet/config/settings.h"
#include "support/faulty_files.h"
#include "support/process.h"

namespace septet {
namespace {

class SpoolTest : public testing::Test {
 protected:
  static constexpr uint64_t kStart = 12'345;
  static constexpr size_t kLimit = 256 * kKiB;

  SpoolTest() {
    settings_.directory = folder_.path();
    log::set_level(log::Level::kNothing);
  }

  void append(size_t size) {
    std::string bytes(size, static_cast<char>(random_()));
    for (size_t at = 0; at < size; at += 509) bytes[at] = static_cast<char>(random_());
    spool_->append(bytes);
    model_ += bytes;
  }
  void settle() {
    while (spool_->spill() > 0 && spool_->wait()) {
    }
  }
  bool holds(uint64_t offset, size_t size) const {
    std::string bytes(size, '\0');
    return spool_->copy(offset, bytes.data(), size) && bytes == Bytes(model_).substr(offset - kStart, size);
  }
  bool holds_all() const { return holds(spool_->start(), spool_->end() - spool_->start()); }

  TempFolder folder_;
  FaultyFiles disk_;
  Settings settings_;
  size_t memory_ = 0;
  SpoolSpace space_{disk_, settings_, memory_};
  std::optional<Spool> spool_{std::in_place, space_, kStart, kLimit};
  Random random_{7};
  std::string model_;
};

TEST_F(SpoolTest, GivesBackWhatItTookWhileTheDiskComesAndGoes) {
  for (int step = 0; step < 600; ++step) {
    append(random_.below(100 * kKiB));
    if (random_.below(40) == 0) {
      constexpr std::array kFaults = {FaultyFiles::Step::kNone, FaultyFiles::Step::kCreate, FaultyFiles::Step::kWrite};
      disk_.failing = kFaults[random_.below(kFaults.size())];
    }
    if (random_.below(3) == 0) spool_->spill();
    if (random_.below(10) == 0) settle();
    if (random_.below(30) == 0) spool_->drop_before(spool_->end() - random_.below(spool_->end() - spool_->start() + 1));
    if (random_.below(60) == 0) spool_->drop_before(spool_->end());
    const uint64_t offset = spool_->start() + random_.below(spool_->end() - spool_->start() + 1);
    ASSERT_TRUE(holds(offset, std::min<uint64_t>(spool_->end() - offset, 300 * kKiB))) << step;
  }
  spool_.reset();
  EXPECT_EQ(memory_, 0);
}

TEST_F(SpoolTest, KeepsToItsLimitAcrossFilesAndLeavesNone) {
  for (int step = 0; step < 70; ++step) {
    append(kMiB);
    settle();
    ASSERT_LE(memory_, 2 * kLimit);
  }
  EXPECT_TRUE(std::filesystem::is_empty(folder_.path()));
  EXPECT_TRUE(holds_all());
  spool_->drop_before(kStart + 65 * kMiB);
  EXPECT_TRUE(holds_all());
}

TEST_F(SpoolTest, StaysInMemoryOnAFullDiskAndTriesAgainOnceItHasDrained) {
  disk_.failing = FaultyFiles::Step::kWrite;
  append(4 * kMiB);
  settle();
  EXPECT_FALSE(spool_->can_spill());
  EXPECT_GE(memory_, 4 * kMiB);
  EXPECT_TRUE(holds_all());

  disk_.failing = FaultyFiles::Step::kNone;
  spool_->drop_before(spool_->end());
  settle();
  append(4 * kMiB);
  settle();
  EXPECT_LE(memory_, 2 * kLimit);
  EXPECT_TRUE(holds_all());
}

}  // namespace
}  // namespace septet
