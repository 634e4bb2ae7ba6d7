#include "septet/net/ring_transport.h"

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include "septet/net/ring.h"

namespace septet {
namespace {

class RingTransportTest : public testing::Test, SocketEvents {
 protected:
  void SetUp() override {
    Ring* ring = Ring::install(loop_);
    if (ring == nullptr) GTEST_SKIP() << "io_uring is not available";
    ring->init_task();
    loop_.get_executor().on_work_started();
    std::array<int, 2> ends{};
    ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()), 0);
    transport_ = std::make_unique<RingTransport>(ends[0], *ring);
    peer_ = std::make_unique<PlainTransport>(ends[1]);
    ASSERT_TRUE(transport_->report_to(*this));
  }

  void TearDown() override {
    transport_.reset();
    loop_.poll();
  }

  void readable() override {}
  void writable() override { was_writable_ = true; }

  Transport::Result write(Bytes text) { return transport_->write({&text, 1}); }

  // Returns all that the transport took, the last of which is not in the socket.
  std::string fill_socket() {
    std::string written;
    while (transport_->finish_writes()) {
      const std::string text = std::to_string(written.size()) + std::string(1000, '.');
      written += text.substr(0, write(text).size);
    }
    return written;
  }

  std::string read_at_peer() {
    std::string text;
    std::array<char, 16 * kKiB> buffer{};
    while (const size_t size = peer_->read(buffer).size) text.append(buffer.data(), size);
    return text;
  }

  asio::io_context loop_;
  std::unique_ptr<RingTransport> transport_;
  std::unique_ptr<PlainTransport> peer_;
  bool was_writable_ = false;
};

TEST_F(RingTransportTest, SendsWhatAFullSocketLeftOnceThereIsRoom) {
  const std::string written = fill_socket();
  EXPECT_EQ(write("later").state, Transport::State::kWaiting);
  loop_.poll();
  EXPECT_FALSE(was_writable_);

  std::string arrived = read_at_peer();
  EXPECT_LT(arrived.size(), written.size());
  while (!was_writable_) loop_.run_one();
  EXPECT_TRUE(transport_->finish_writes());
  EXPECT_TRUE(arrived + read_at_peer() == written);
}

TEST_F(RingTransportTest, PeerThatLeavesEndsTheWrites) {
  fill_socket();
  peer_.reset();
  while (!was_writable_) loop_.run_one();
  EXPECT_TRUE(transport_->finish_writes());
  EXPECT_EQ(write("later").state, Transport::State::kEnded);
}

TEST_F(RingTransportTest, ClosingSendsTheQueuedWriteAndThenTheEnd) {
  write("last words");
  transport_.reset();
  loop_.poll();
  EXPECT_EQ(read_at_peer(), "last words");
  std::array<char, 16 * kKiB> buffer{};
  EXPECT_EQ(peer_->read(buffer).state, Transport::State::kEnded);
}

}  // namespace
}  // namespace septet
