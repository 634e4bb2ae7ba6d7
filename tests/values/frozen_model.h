#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"
#include "septet/types/value_types.h"
#include "septet/values/frozen_value.h"
#include "septet/values/object_editor.h"
#include "septet/values/packing_limits.h"

namespace septet {

// Freezes a large value again and again, and reads it between random edits. A subclass edits the value and `model_`
// alike. The parameter is the seed.
template <typename Model>
class FrozenModelTest : public testing::TestWithParam<int> {
 protected:
  static constexpr size_t kLongText = 16 * kKiB + 1;

  // Makes the value if there is none, and grows it until it is large.
  virtual void fill() = 0;
  virtual void edit() = 0;
  virtual Model live() const = 0;
  virtual std::unique_ptr<FrozenValue> freeze() = 0;
  // Adds the next part of the frozen value to `seen`. True once all of it has been read.
  virtual bool read(FrozenValue& frozen, Model& seen) = 0;

  // For text that must stay readable until the next read.
  std::string pin(Bytes text) { return pinned_.emplace_back(text, text).second; }

  bool one_in(uint64_t count) { return random_.below(count) == 0; }

  // Differs from call to call, so that a reuse of its memory shows.
  std::string some_text(size_t size) {
    std::string text = std::to_string(random_());
    text.resize(size, static_cast<char>('a' + random_.below(26)));
    return text;
  }

  void run_rounds(int rounds) {
    const size_t used_before = memory::used();
    for (int round = 0; round < rounds && !HasFailure(); ++round) {
      SCOPED_TRACE(round);
      run_round();
    }
    thawed_.reset();
    delete_value();
    EXPECT_EQ(memory::usage().data_bytes(), data_before_);
    // The rest of the heap is shared with the test's own bookkeeping.
    EXPECT_LT(memory::used(), used_before + 8 * kKiB);
  }

  const size_t data_before_ = memory::usage().data_bytes();
  Random random_{static_cast<uint64_t>(GetParam())};
  PackingLimits limits_;
  FrozenTally tally_;
  ObjectBuilder builder_;
  Model model_;

 private:
  void run_round() {
    fill();
    const Model expected = model_;
    std::unique_ptr<FrozenValue> frozen = freeze();
    EXPECT_TRUE(builder_.object().is_frozen());

    const uint64_t most_edits = uint64_t{2} << random_.below(5);
    const uint64_t thaw_at = one_in(4) ? random_.below(10) : UINT64_MAX;
    const uint64_t delete_at = one_in(5) ? random_.below(10) : UINT64_MAX;
    Model seen;
    bool is_read = false;
    for (uint64_t step = 0; !is_read && step != thaw_at; ++step) {
      edit_and_check_pins(most_edits);
      if (step == delete_at) delete_value();
      is_read = read(*frozen, seen);
      // The one that was thawed before is freed in slices meanwhile, as in a keyspace.
      Budget slice = Budget::of_steps(8);
      if (thawed_ != nullptr && thawed_->dispose(slice)) thawed_.reset();
    }
    edit_and_check_pins(most_edits);
    EXPECT_TRUE(!is_read || seen == expected);
    check_live();

    thawed_.reset();
    const size_t live_bytes = builder_.exists() ? builder_.object().total_bytes() : 0;
    EXPECT_LE(memory::usage().data_bytes() - data_before_, live_bytes + tally_.bytes) << "some memory is in no count";
    frozen->thaw();
    EXPECT_EQ(tally_.bytes, 0U);
    EXPECT_EQ(tally_.largest_value(), 0U);
    EXPECT_FALSE(builder_.exists() && builder_.object().is_frozen());
    if (!one_in(3)) thawed_ = std::move(frozen);
  }

  void edit_and_check_pins(uint64_t most_edits) {
    for (uint64_t left = random_.below(most_edits); left > 0 && builder_.exists(); --left) edit();
    for (const auto& [text, copy] : std::exchange(pinned_, {})) EXPECT_TRUE(text == copy);
  }

  void check_live() {
    if (!builder_.exists()) return;
    check_value(builder_.object());
    EXPECT_TRUE(live() == model_);
  }

  void delete_value() {
    check_live();
    builder_.finish();
    Model empty;
    std::swap(model_, empty);
  }

  std::unique_ptr<FrozenValue> thawed_;
  std::vector<std::pair<Bytes, std::string>> pinned_;
};

}  // namespace septet
