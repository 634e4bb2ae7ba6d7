#include "septet/memory/shared_bytes.h"

#include <gtest/gtest.h>

#include <vector>

#include "septet/memory/allocator.h"

namespace septet {
namespace {

class SharedBytesTest : public testing::Test, protected WriteWatcher {
 protected:
  static constexpr size_t kSize = 4 * SharedBytes::kSmallest;

  void TearDown() override { EXPECT_EQ(allocated(), 0U); }
  size_t allocated() const { return memory::usage().data_bytes() - bytes_before_; }

  static SharedBytes make_shared_bytes() {
    Buffer buffer;
    buffer.reserve(kSize);
    buffer.append(std::string(kSize, 's'));
    return SharedBytes(std::move(buffer));
  }

  static char* make_owned() { return static_cast<char*>(std::memset(memory::allocate(kSize), 'o', kSize)); }

  void before_write(size_t offset, size_t size) override { writes_.emplace_back(offset, size); }
  void left_alone() override { is_alone_ = true; }

  const size_t bytes_before_ = memory::usage().data_bytes();
  std::vector<std::pair<size_t, size_t>> writes_;
  bool is_alone_ = false;
};

TEST_F(SharedBytesTest, TakesOverABufferWithoutCopying) {
  Buffer buffer;
  buffer.append("text");
  const char* data = buffer.data();
  const SharedBytes shared(std::move(buffer));
  EXPECT_EQ(shared.view().data(), data);
  EXPECT_EQ(shared.view(), "text");
  EXPECT_EQ(shared.capacity(), allocated());
}

TEST_F(SharedBytesTest, LastReferenceFreesTheBytes) {
  SharedBytes first = make_shared_bytes();
  SharedBytes copy = first;
  SharedBytes moved = std::move(first);
  copy = moved;
  moved = {};
  EXPECT_FALSE(moved);
  EXPECT_EQ(copy.view().back(), 's');
  EXPECT_EQ(allocated(), kSize);
  copy = {};
  EXPECT_EQ(allocated(), 0U);
}

TEST_F(SharedBytesTest, FindsOnlyTextThatFillsMostOfASharedAllocation) {
  const SharedBytes shared = make_shared_bytes();
  const Bytes text = shared.view();
  EXPECT_EQ(SharedBytes::find(text).view().data(), text.data());
  EXPECT_EQ(SharedBytes::find(text.substr(0, kSize - 2)).view().size(), kSize - 2);
  EXPECT_FALSE(SharedBytes::find(text.substr(0, kSize / 2)));
  EXPECT_FALSE(SharedBytes::find(text.substr(1)));
  EXPECT_FALSE(SharedBytes::find(std::string(text)));
}

TEST_F(SharedBytesTest, OwnerIsAloneAgainOnceTheReferencesHaveGone) {
  char* data = make_owned();
  EXPECT_FALSE(SharedBytes::is_shared(data, kSize));
  {
    const SharedBytes one = SharedBytes::from_owner({data, kSize}, kSize);
    const SharedBytes other = SharedBytes::from_owner({data, kSize}, kSize);
    EXPECT_TRUE(SharedBytes::is_shared(data, kSize));
  }
  EXPECT_FALSE(SharedBytes::is_shared(data, kSize));
  EXPECT_FALSE(SharedBytes::find({data, kSize}));
  EXPECT_EQ(allocated(), kSize);
  SharedBytes::release_owned(data, kSize);
}

TEST_F(SharedBytesTest, ReferenceOutlivesTheOwner) {
  char* data = make_owned();
  const SharedBytes shared = SharedBytes::from_owner({data, kSize}, kSize);
  SharedBytes::release_owned(data, kSize);
  EXPECT_EQ(allocated(), kSize);
  EXPECT_EQ(shared.view().back(), 'o');
}

TEST_F(SharedBytesTest, TwoOwnersShareWithoutAReference) {
  char* data = make_shared_bytes().add_owner();
  EXPECT_FALSE(SharedBytes::is_shared(data, kSize));
  EXPECT_EQ(SharedBytes::from_owner({data, kSize}, kSize).add_owner(), data);
  EXPECT_TRUE(SharedBytes::is_shared(data, kSize));
  EXPECT_FALSE(SharedBytes::begin_write(data, 0, 1));
  SharedBytes::release_owned(data, kSize);
  EXPECT_FALSE(SharedBytes::is_shared(data, kSize));
  EXPECT_EQ(allocated(), kSize);
  SharedBytes::release_owned(data, kSize);
}

TEST_F(SharedBytesTest, OwnerMayWriteOnlyWhileTheWatcherIsTheOneOtherHolder) {
  const SharedBytes watched = make_shared_bytes();
  char* data = watched.add_owner();
  EXPECT_FALSE(SharedBytes::begin_write(data, 1, 1));
  ASSERT_TRUE(watched.watch(*this));
  EXPECT_TRUE(SharedBytes::begin_write(data, 2, 20));

  SharedBytes other = watched;
  EXPECT_FALSE(other.watch(*this));
  EXPECT_FALSE(SharedBytes::begin_write(data, 3, 1));
  other = {};
  watched.add_owner();
  EXPECT_FALSE(SharedBytes::begin_write(data, 4, 1));
  SharedBytes::release_owned(data, kSize);
  EXPECT_TRUE(SharedBytes::begin_write(data, 5, 50));

  watched.stop_watching();
  EXPECT_FALSE(SharedBytes::begin_write(data, 6, 1));
  EXPECT_EQ(writes_, (decltype(writes_){{2, 20}, {5, 50}}));
  SharedBytes::release_owned(data, kSize);
  EXPECT_FALSE(is_alone_);
}

TEST_F(SharedBytesTest, WatcherHearsWhenItsReferenceIsTheLast) {
  const SharedBytes watched = make_shared_bytes();
  SharedBytes other = watched;
  ASSERT_TRUE(watched.watch(*this));
  SharedBytes::release_owned(watched.add_owner(), kSize);
  EXPECT_FALSE(is_alone_);
  other = {};
  EXPECT_TRUE(is_alone_);
  watched.stop_watching();
}

}  // namespace
}  // namespace septet
