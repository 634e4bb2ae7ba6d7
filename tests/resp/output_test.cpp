#include "septet/resp/output.h"

#include <gtest/gtest.h>

#include <array>

#include "septet/base/random.h"
#include "septet/memory/allocator.h"
#include "septet/resp/reply.h"
#include "septet/values/string.h"

namespace septet {
namespace {

// Writes a random reply, and returns the bytes that it must come out as.
std::string write_random_reply(Reply reply, const StringView& large, Random& random, int depth) {
  const auto bulk_of = [](Bytes text) {
    return "$" + std::to_string(text.size()) + "\r\n" + std::string(text) + "\r\n";
  };
  const uint64_t kind = random.below(depth < 2 ? 8 : 5);
  if (kind == 0) {
    reply.value(large);
    return bulk_of(large.bytes());
  }
  if (kind < 5) {
    const std::string text(random.below(kind == 1 ? 90'000 : 200), static_cast<char>(random()));
    reply.bulk(text);
    return bulk_of(text);
  }
  const Reply::Start start = reply.start();
  const size_t size = random.below(5);
  std::string bytes = "*" + std::to_string(size) + "\r\n";
  for (size_t i = 0; i < size; ++i) bytes += write_random_reply(reply, large, random, depth + 1);
  if (kind == 5) {
    reply.undo(start);
    reply.null();
    return "$-1\r\n";
  }
  reply.end_array(start, size);
  return bytes;
}

TEST(OutputTest, AgreesWithAStringThroughPartialWrites) {
  const size_t before = memory::usage().data_bytes();
  {
    ObjectBuilder large;
    String(large).set(std::string(20'000, 'L'));
    Random random(1);
    Buffer shared;
    Output output;
    std::string model;
    for (int turn = 0; turn < 2000; ++turn) {
      const bool is_own_turn = random.below(4) != 0;
      if (is_own_turn) output.borrow(shared);
      model += write_random_reply({output, Protocol::kResp2}, StringView(large.object()), random, 0);
      ASSERT_EQ(output.size(), model.size());
      if (!is_own_turn) continue;

      std::array<Bytes, 32> runs;
      std::string sent;
      for (const Bytes run : std::span(runs).first(output.gather(runs))) sent += run;
      ASSERT_TRUE(!sent.empty() && model.starts_with(sent));
      const size_t taken = random.below(2) == 0 ? sent.size() : random.below(sent.size());
      output.consume(taken);
      model.erase(0, taken);
      output.give_back(shared);
      ASSERT_TRUE(!model.empty() || output.allocated_bytes() == 0);
    }
    EXPECT_EQ(output.take(), model);
  }
  EXPECT_EQ(memory::usage().data_bytes(), before);
}

TEST(ReplyTest, TextInALineCannotStartAnotherReply) {
  Output output;
  Reply(output, Protocol::kResp2).error("ERR a\r\n+OK");
  EXPECT_EQ(output.take(), "-ERR a  +OK\r\n");
}

TEST(ReplyTest, EachProtocolGetsItsOwnTypes) {
  const auto written = [](Protocol protocol) {
    Output output;
    Reply reply(output, protocol);
    reply.null();
    reply.null_array();
    reply.real(1.5);
    reply.map(1);
    reply.set(10);
    reply.verbatim("hi");
    reply.integer(-100);
    return output.take();
  };
  EXPECT_EQ(written(Protocol::kResp2), "$-1\r\n*-1\r\n$3\r\n1.5\r\n*2\r\n*10\r\n$2\r\nhi\r\n:-100\r\n");
  EXPECT_EQ(written(Protocol::kResp3), "_\r\n_\r\n,1.5\r\n%1\r\n~10\r\n=6\r\ntxt:hi\r\n:-100\r\n");
}

}  // namespace
}  // namespace septet
