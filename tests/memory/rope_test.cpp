#include "septet/memory/rope.h"

#include <gtest/gtest.h>

#include <string>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"

namespace septet {
namespace {

std::string joined(const Rope& rope) {
  std::string text;
  rope.for_each([&](Bytes run) { text += run; });
  return text;
}

SharedBytes shared_text(size_t size, char letter) {
  Buffer buffer;
  buffer.append(std::string(size, letter));
  return SharedBytes(std::move(buffer));
}

TEST(RopeTest, AgreesWithAString) {
  Random random(1);
  const size_t before = memory::usage().data_bytes();
  for (int round = 0; round < 20; ++round) {
    Rope rope;
    std::string model;
    for (int step = 0; step < 30; ++step) {
      const SharedBytes text = shared_text(1 + random.below(step % 3 == 0 ? 400'000 : 100), static_cast<char>(step));
      const std::string copy(text.view());
      const Bytes added = random.below(2) == 0 ? text.view() : copy;
      if (random.below(4) == 0) {
        Rope other;
        other.append(added);
        rope.append(std::move(other));
      } else {
        rope.append(added);
      }
      model += copy;
      ASSERT_EQ(rope.size(), model.size());
    }
    ASSERT_TRUE(joined(rope) == model);
  }
  EXPECT_EQ(memory::usage().data_bytes(), before);
}

TEST(RopeTest, RefersToSharedTextWithoutACopy) {
  const SharedBytes text = shared_text(4 * kMiB, 'x');
  const size_t before = memory::usage().data_bytes();
  Rope rope;
  for (const Bytes part : {Bytes("head"), text.view(), Bytes("tail")}) rope.append(part);
  EXPECT_LT(memory::usage().data_bytes(), before + kKiB);
  EXPECT_TRUE(joined(rope) == "head" + std::string(text.view()) + "tail");
}

}  // namespace
}  // namespace septet
