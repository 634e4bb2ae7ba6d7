// Passwords and TLS between a replica and its primary.

#include "topology/link.h"
#include "topology/workload.h"

namespace septet {
namespace {

// Whether the primary is Redis, and whether the replica is.
class SecureLinkTest : public testing::TestWithParam<std::pair<bool, bool>> {
 protected:
  static std::string program(bool is_redis) { return is_redis ? redis_program() : septet_program(); }

  // Signed by itself, so it is its own authority.
  void make_certificate(const std::string& name) {
    Process tool({"openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-subj",
                  "/CN=" + name, "-out", keys_.path_of(name + ".crt"), "-keyout", keys_.path_of(name + ".key")});
    if (tool.wait() != 0) throw std::runtime_error(tool.output());
  }

  void use_tls(Instance& server, const std::string& own, const std::string& trusted, const std::string& more) {
    server.order("CONFIG SET tls-cert-file " + quote(keys_.path_of(own + ".crt")) + " tls-key-file " +
                 quote(keys_.path_of(own + ".key")) + " tls-ca-cert-file " + quote(keys_.path_of(trusted + ".crt")) +
                 " " + more);
  }

  // The replica's attempt reaches the primary and gets no data. Leaves it a primary, so the next one starts at once.
  void expect_refusal(int port, FunctionRef<bool()> has_tried) {
    replica_.follow(port);
    EXPECT_TRUE(eventually(has_tried));
    EXPECT_TRUE(eventually([&] { return replica_.run("ROLE").find(", connect, ") != std::string::npos; }));
    EXPECT_EQ(primary_.number("sync_full"), 0);
    replica_.order("REPLICAOF NO ONE");
  }

  TempFolder keys_;
  Instance primary_{{}, program(GetParam().first)};
  Instance replica_{{}, program(GetParam().second)};
  Workload workload_{primary_, replica_};
};

INSTANTIATE_TEST_SUITE_P(, SecureLinkTest, testing::Values(std::pair(true, false), std::pair(false, true)),
                         [](const auto& test) { return test.param.first ? "RedisToSeptet" : "SeptetToRedis"; });

TEST_P(SecureLinkTest, ReplicaNeedsThePassword) {
  workload_.write(primary_, 20);
  primary_.order("CONFIG SET requirepass 'right one'");
  replica_.order("CONFIG SET masterauth wrong");
  expect_refusal(primary_.port(), [&] { return primary_.run("ACL LOG") != "[]"; });
  replica_.order("CONFIG SET masterauth 'right one'");
  replica_.follow(primary_.port());
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
}

TEST_P(SecureLinkTest, ReplicasUserNeedsThreeCommandsAndTheStreamNeedsNone) {
  primary_.order("ACL SETUSER copier on >secret +ping +replconf +psync");
  replica_.order("CONFIG SET masteruser copier masterauth secret");
  replica_.order("ACL SETUSER default -@write");
  replica_.follow(primary_.port());
  ASSERT_TRUE(catches_up(replica_, primary_));
  workload_.write(primary_, 200);
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_THAT(primary_.run("CLIENT LIST TYPE replica"), testing::HasSubstr(" user=copier "));
}

TEST_P(SecureLinkTest, TlsCarriesTheSyncAndTheStreamFromATrustedPrimaryOnly) {
  const ReservedPort tls_port;
  for (const char* name : {"primary", "replica"}) make_certificate(name);
  use_tls(primary_, "primary", "replica", "tls-port " + tls_port.text());
  use_tls(replica_, "replica", "replica", "tls-replication yes");
  write_bulk(primary_, 50, 100'000);
  Link link(tls_port.number());
  expect_refusal(link.port(), [&] { return link.bytes_carried() > 0; });

  use_tls(replica_, "replica", "primary", "");
  replica_.follow(tls_port.number());
  ASSERT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.run("CLIENT KILL TYPE replica"), "1");
  write_bulk(primary_, 5, 100'000);
  workload_.write(primary_, 300);
  EXPECT_TRUE(becomes_copy_of(replica_, primary_));
  EXPECT_EQ(primary_.syncs(), "1 full, 1 partial");
}

}  // namespace
}  // namespace septet
