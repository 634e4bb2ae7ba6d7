#include <openssl/err.h>

#include <filesystem>

#include "server/fixture.h"
#include "server/tls_client.h"

namespace septet {
namespace {

// An authority "ca", which has signed "server" and "client", and "outsider", which has signed itself.
class TlsTest : public testing::Test {
 protected:
  TlsTest() {
    make_certificate("ca", {});
    make_certificate("outsider", {});
    for (const std::string name : {"server", "client"}) {
      make_certificate(name, {"-CA", path("ca.crt"), "-CAkey", path("ca.key")});
    }
  }

  static void openssl(Strings words) {
    words.insert(words.begin(), "openssl");
    Process tool(words);
    if (tool.wait() != 0) throw std::runtime_error(tool.output());
  }

  void make_certificate(const std::string& name, Strings signer) const {
    signer.insert(signer.begin(),
                  {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-noenc", "-subj",
                   "/CN=" + name, "-out", path(name + ".crt"), "-keyout", path(name + ".key")});
    openssl(signer);
  }

  std::string path(Bytes name) const { return folder_.path_of(name); }
  TlsClientOptions signed_client() const { return {.identity = path("client")}; }

  Strings tls_flags(Strings more) const {
    more.insert(more.begin(), {"--tls-port", std::to_string(port_), "--tls-cert-file", path("server.crt"),
                               "--tls-key-file", path("server.key"), "--tls-ca-cert-file", path("ca.crt")});
    return more;
  }

  void start(const Strings& flags = {"--tls-auth-clients", "no"}) {
    server_.emplace(tls_flags(flags));
    admin_.emplace(server_->port());
  }

  std::string config_set(Strings settings) {
    settings.insert(settings.begin(), {"CONFIG", "SET"});
    return admin_->call(settings);
  }

  TempFolder folder_;
  const int port_ = free_port();
  std::optional<ServerProcess> server_;
  std::optional<HiredisClient> admin_;
};

TEST_F(TlsTest, RedisCliIsServedWithNoPlainPort) {
  ServerProcess server(tls_flags({"--port", "0"}));
  Process cli({"redis-cli", "-h", "127.0.0.1", "-p", std::to_string(port_), "--tls", "--cacert", path("ca.crt"),
               "--cert", path("client.crt"), "--key", path("client.key")},
              "SET a hello\nGET a\n");
  EXPECT_EQ(cli.wait(), 0);
  EXPECT_EQ(cli.output(), "OK\nhello\n");
}

TEST_F(TlsTest, LongArgumentArrivesAndRequestsRunAfterAHangUp) {
  start();
  const std::string value = std::string(16 * kMiB, 'x') + "end";
  {
    const TlsClient hasty(port_);
    hasty.send(encode_request({"SET", "report", value}) + "INCR count\r\nGET report\r\nINCR count\r\n");
    ASSERT_TRUE(eventually([&] { return admin_->call({"GET", "count"}) == "1"; }));
  }
  EXPECT_TRUE(eventually([&] { return admin_->call({"GET", "count"}) == "2"; }));
  EXPECT_TRUE(admin_->call({"GET", "report"}) == value);
}

TEST_F(TlsTest, ClientCertificatesAreNeededByDefault) {
  start({});
  const auto served = [&] {
    std::string names;
    for (const std::string name : {"client", "outsider"}) {
      if (TlsClient(port_, {.identity = path(name)}).is_served()) names += name + " ";
    }
    return names + (TlsClient(port_).is_served() ? "anonymous" : "");
  };
  EXPECT_EQ(served(), "client ");
  config_set({"tls-auth-clients", "optional"});
  EXPECT_EQ(served(), "client anonymous");
  config_set({"tls-auth-clients", "no"});
  EXPECT_EQ(served(), "client outsider anonymous");
}

TEST_F(TlsTest, AuthoritiesMayComeFromAFolder) {
  std::filesystem::create_directory(path("trusted"));
  std::filesystem::copy(path("ca.crt"), path("trusted"));
  openssl({"rehash", path("trusted")});
  start({"--tls-ca-cert-file", "", "--tls-ca-cert-dir", path("trusted")});
  EXPECT_TRUE(TlsClient(port_, signed_client()).is_served());
  EXPECT_FALSE(TlsClient(port_, {.identity = path("outsider")}).is_served());
}

TEST_F(TlsTest, RepliesOfEverySizeSurviveFullSockets) {
  start();
  const TlsClient client(port_);
  std::string requests;
  std::string replies;
  for (size_t size = 1; size < 16 * kMiB; size += size / 4 + 1) {
    std::string value(size, '\0');
    for (size_t at = 0; at < size; at += 61) value[at] = static_cast<char>(at / 61 + size);
    requests += encode_request({"SET", "key", value}) + "GET key\r\nPING\r\n";
    replies += "+OK\r\n$" + std::to_string(size) + "\r\n" + value + "\r\n+PONG\r\n";
  }
  client.send(requests);
  EXPECT_TRUE(client.read(replies.size()) == replies);
}

// The server is reading, yet has to wait until it can write.
TEST_F(TlsTest, AHandshakeSurvivesAFullSocket) {
  make_certificate("bulky", {"-addext", "nsComment=" + std::string(100'000, 'x')});
  std::string chain = folder_.read("server.crt");
  while (chain.size() < 12 * kMiB) chain += folder_.read("bulky.crt");
  folder_.write("server.crt", chain);
  start();
  EXPECT_TRUE(TlsClient(port_).is_served());
}

TEST_F(TlsTest, APipelineIsAnsweredInFullAfterTheClientStopsSending) {
  start();
  const TlsClient client(port_);
  std::string replies;
  std::string requests;
  for (int count = 1; count <= 50'000; ++count) {
    requests += "INCR n\r\n";
    replies += ":" + std::to_string(count) + "\r\n";
  }
  client.send(requests);
  SSL_shutdown(client.session());
  EXPECT_TRUE(client.read(replies.size() + 1) == replies);
}

TEST_F(TlsTest, ABlockedClientIsWokenAfterAKeyUpdate) {
  start();
  const TlsClient client(port_);
  ASSERT_EQ(SSL_key_update(client.session(), SSL_KEY_UPDATE_REQUESTED), 1);
  client.send("BLPOP a 0\r\n");
  ASSERT_TRUE(eventually([&] { return admin_->info("blocked_clients") == 1; }));
  admin_->call({"RPUSH", "a", "b"});
  EXPECT_EQ(client.read(18), "*2\r\n$1\r\na\r\n$1\r\nb\r\n");
}

TEST_F(TlsTest, BrokenHandshakesHoldUpNobodyAndLeaveNothing) {
  start();
  {
    const RawConnection stalled(port_);
    stalled.send("\x16\x03\x01");
    RawConnection plain(port_);
    plain.send("SET a 1\r\n");
    EXPECT_THAT(plain.read_to_end(), testing::Not(testing::HasSubstr("OK")));
    EXPECT_TRUE(TlsClient(port_).is_served());
  }
  EXPECT_TRUE(eventually([&] { return admin_->info("connected_clients") == 1; }));
  EXPECT_EQ(admin_->call({"DBSIZE"}), "0");
}

TEST_F(TlsTest, NamingTheFileAgainLoadsARenewedCertificate) {
  start();
  const TlsClient earlier(port_);
  for (const std::string kind : {".crt", ".key"})
    std::filesystem::rename(path("outsider" + kind), path("server" + kind));
  EXPECT_EQ(config_set({"maxclients", "100"}), "OK");
  EXPECT_EQ(TlsClient(port_).server_name(), "server");
  EXPECT_EQ(config_set({"tls-cert-file", path("server.crt")}), "OK");
  EXPECT_EQ(TlsClient(port_).server_name(), "outsider");
  EXPECT_TRUE(earlier.is_served());
}

TEST_F(TlsTest, AFailedChangeLeavesEverythingAsItWas) {
  start();
  const std::string before = admin_->call({"CONFIG", "GET", "tls-*"});
  const std::vector<Strings> changes = {
      {"tls-cert-file", path("absent")},
      {"tls-key-file", path("client.key")},
      {"tls-ca-cert-file", path("ca.key")},
      {"tls-ca-cert-dir", path("absent")},
      {"tls-ca-cert-file", "", "tls-auth-clients", "yes"},
      {"tls-dh-params-file", path("ca.crt")},
      {"tls-protocols", "SSLv3"},
      {"tls-ciphers", "nonsense"},
      {"tls-ciphersuites", "nonsense"},
      {"tls-cert-file", path("client.crt"), "tls-key-file", path("client.key"), "tls-port",
       std::to_string(server_->port())},
  };
  for (const Strings& change : changes) {
    EXPECT_THAT(config_set(change), testing::StartsWith("ERR CONFIG SET failed")) << change[0];
    const TlsClient client(port_);
    ASSERT_TRUE(client.is_served()) << change[0];
    EXPECT_EQ(client.server_name(), "server");
  }
  EXPECT_EQ(admin_->call({"CONFIG", "GET", "tls-*"}), before);
}

TEST_F(TlsTest, ThePortOpensAndClosesAtRunTime) {
  start({"--tls-port", "0"});
  EXPECT_FALSE(TlsClient(port_, signed_client()).is_served());
  EXPECT_EQ(config_set({"tls-port", std::to_string(port_)}), "OK");
  EXPECT_TRUE(TlsClient(port_, signed_client()).is_served());
  EXPECT_EQ(config_set({"tls-port", "0"}), "OK");
  EXPECT_FALSE(TlsClient(port_, signed_client()).is_served());
}

TEST_F(TlsTest, AnEncryptedKeyNeedsItsPassword) {
  start();
  openssl({"pkey", "-in", path("server.key"), "-aes128", "-passout", "pass:hunter2", "-out", path("locked.key")});
  EXPECT_THAT(config_set({"tls-key-file", path("locked.key")}), testing::StartsWith("ERR"));
  EXPECT_EQ(config_set({"tls-key-file", path("locked.key"), "tls-key-file-pass", "hunter2"}), "OK");
  EXPECT_TRUE(TlsClient(port_).is_served());
}

TEST_F(TlsTest, ProtocolsAndCiphersFollowTheirSettings) {
  start();
  const auto cipher = [&](const TlsClientOptions& options) {
    return std::string(SSL_get_cipher_name(TlsClient(port_, options).session()));
  };
  const std::string weaker = "ECDHE-ECDSA-AES128-GCM-SHA256";
  const std::string stronger = "ECDHE-ECDSA-AES256-GCM-SHA384";
  const TlsClientOptions older{.newest_version = TLS1_2_VERSION, .ciphers = weaker + ":" + stronger};
  config_set({"tls-ciphers", stronger + ":" + weaker, "tls-ciphersuites", "TLS_CHACHA20_POLY1305_SHA256"});
  EXPECT_EQ(cipher({}), "TLS_CHACHA20_POLY1305_SHA256");
  EXPECT_EQ(cipher(older), weaker);
  config_set({"tls-prefer-server-ciphers", "yes"});
  EXPECT_EQ(cipher(older), stronger);
  config_set({"tls-protocols", "TLSv1.3"});
  EXPECT_FALSE(TlsClient(port_, older).is_served());
  config_set({"tls-protocols", "tlsv1.2"});
  EXPECT_EQ(SSL_version(TlsClient(port_).session()), TLS1_2_VERSION);
}

TEST_F(TlsTest, DhParametersComeFromTheirFile) {
  const std::string cipher = "DHE-RSA-AES128-GCM-SHA256";
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> probe(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
  if (SSL_CTX_set_cipher_list(probe.get(), cipher.c_str()) != 1) {
    ERR_clear_error();
    GTEST_SKIP() << "this build of OpenSSL has no " << cipher;
  }
  openssl({"req", "-x509", "-newkey", "rsa:2048", "-noenc", "-subj", "/CN=rsa", "-out", path("server.crt"), "-keyout",
           path("server.key")});
  openssl({"genpkey", "-genparam", "-algorithm", "DH", "-pkeyopt", "group:ffdhe3072", "-out", path("dh.pem")});
  start({"--tls-auth-clients", "no", "--tls-dh-params-file", path("dh.pem")});
  const TlsClient client(port_, {.newest_version = TLS1_2_VERSION, .ciphers = cipher});
  EVP_PKEY* key = nullptr;
  ASSERT_EQ(SSL_get_peer_tmp_key(client.session(), &key), 1);
  EXPECT_EQ(EVP_PKEY_get_bits(key), 3072);
  EVP_PKEY_free(key);
}

TEST_F(TlsTest, SessionsResumeUnlessCachingIsOff) {
  start({});
  const auto resumes = [&] {
    const TlsClient first(port_, signed_client());
    EXPECT_TRUE(first.is_served());
    const TlsClient second(port_, {.identity = path("client"), .resumed = SSL_get_session(first.session())});
    EXPECT_TRUE(second.is_served());
    return SSL_session_reused(second.session()) == 1;
  };
  EXPECT_TRUE(resumes());
  config_set({"tls-session-caching", "no"});
  EXPECT_FALSE(resumes());
}

TEST_F(TlsTest, AMissingFileStopsTheStart) {
  Strings command = tls_flags({"--port", "0", "--tls-key-file", path("absent")});
  command.insert(command.begin(), septet_program());
  Process server(command);
  EXPECT_EQ(server.wait(), 1);
  EXPECT_THAT(server.output(), testing::ContainsRegex("tls-key-file .*absent.*No such file"));
}

class ReplicaTlsTest : public TlsTest {
 protected:
  // The server of TlsTest is the replica. It has no TLS port, so only replication reads its files.
  void start_replica(const Strings& more = {}) {
    Strings flags = {"--tls-port",
                     "0",
                     "--tls-replication",
                     "yes",
                     "--tls-client-cert-file",
                     path("client.crt"),
                     "--tls-client-key-file",
                     path("client.key")};
    flags.insert(flags.end(), more.begin(), more.end());
    start(flags);
  }

  void dial_again() {
    admin_->call({"REPLICAOF", "NO", "ONE"});
    admin_->call({"REPLICAOF", "127.0.0.1", std::to_string(port_)});
  }
  bool gets_linked() {
    return eventually([&] { return admin_->call({"ROLE"}).find(", connected, ") != std::string::npos; });
  }
  bool logs(Bytes text) {
    return eventually([&] { return server_->process().output().find(text) != std::string::npos; });
  }

  ServerProcess primary_{tls_flags({})};
};

TEST_F(ReplicaTlsTest, UnusableFilesAreRefusedWhenTheyAreSet) {
  start_replica();
  const std::string before = admin_->call({"CONFIG", "GET", "tls-*"});
  for (const Strings& change : std::vector<Strings>{
           {"tls-client-cert-file", path("absent")},
           {"tls-client-key-file", path("server.key")},
           {"tls-client-cert-file", "", "tls-cert-file", path("absent")},
           {"tls-ca-cert-file", path("ca.key")},
           {"tls-ca-cert-file", ""},
           {"tls-ciphers", "nonsense"},
           // These files are good, but the port is taken.
           {"tls-ca-cert-file", path("outsider.crt"), "port", std::to_string(primary_.port())},
       }) {
    EXPECT_THAT(config_set(change), testing::StartsWith("ERR CONFIG SET failed")) << change[0];
  }
  EXPECT_EQ(admin_->call({"CONFIG", "GET", "tls-*"}), before);
  dial_again();
  EXPECT_TRUE(gets_linked());

  EXPECT_EQ(config_set({"tls-replication", "no", "tls-client-cert-file", path("absent")}), "OK");
  EXPECT_THAT(config_set({"tls-replication", "yes"}), testing::HasSubstr("No such file"));
}

TEST_F(ReplicaTlsTest, FilesAreReadWhenTheyAreSetAndNotAtEachDial) {
  start_replica();
  folder_.write("client.crt", folder_.read("outsider.crt"));
  folder_.write("client.key", folder_.read("outsider.key"));
  dial_again();
  EXPECT_TRUE(gets_linked());

  EXPECT_EQ(config_set({"tls-client-cert-file", path("client.crt")}), "OK");
  dial_again();
  EXPECT_TRUE(logs("No link to the primary"));
}

TEST_F(ReplicaTlsTest, FileThatIsMissingAtTheStartIsReportedAndReadOnceItIsThere) {
  start_replica({"--tls-client-cert-file", path("late.crt")});
  EXPECT_TRUE(logs("No primary can be reached until this is mended: tls-client-cert-file"));
  EXPECT_EQ(config_set({"maxclients", "100"}), "OK");
  folder_.write("late.crt", folder_.read("client.crt"));
  dial_again();
  EXPECT_TRUE(gets_linked());
}

}  // namespace
}  // namespace septet
