// The floor for the benchmark's GET and SET rows: a server with no keyspace. It counts the requests in each
// read, and answers a GET with 64 fixed bytes and all else with OK. So what it costs is the kernel's share.
//
//   g++ -std=c++20 -O2 -o build/floor_server tools/floor_server.cpp
//   tools/benchmark build/septet-server redis-server 'build/floor_server {port}' -g speed
//
// It takes every '*' that starts a line for a request, which holds for those rows only.
// It takes every '*' that starts a line for a request, which holds for the GET and SET rows only.

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

void watch(int poller, int fd) {
  epoll_event event{.events = EPOLLIN, .data = {.fd = fd}};
  epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event);
}

bool answer(int fd) {
  static std::array<char, 1 << 16> input;
  static std::string output;
  static const std::string value = "$64\r\n" + std::string(64, 'x') + "\r\n";
  const ssize_t size = read(fd, input.data(), input.size());
  if (size <= 0) return false;
  const std::string_view text(input.data(), size);
  output.clear();
  for (size_t at = text.find('*'); at != text.npos; at = text.find('*', at + 1)) {
    if (at == 0 || text[at - 1] == '\n') output += text.substr(at, 2) == "*2" ? std::string_view(value) : "+OK\r\n";
  }
  return write(fd, output.data(), output.size()) >= 0;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return std::fputs("usage: floor_server PORT\n", stderr), 2;
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  const sockaddr_in address{AF_INET, htons(std::atoi(argv[1])), {htonl(INADDR_LOOPBACK)}, {}};
  if (bind(listener, reinterpret_cast<const sockaddr*>(&address), sizeof address) || listen(listener, 512)) {
    return std::perror("listen"), 1;
  }
  const int poller = epoll_create1(0);
  watch(poller, listener);
  for (std::array<epoll_event, 128> events;;) {
    for (int i = 0, ready = epoll_wait(poller, events.data(), events.size(), -1); i < ready; ++i) {
      if (const int fd = events[i].data.fd; fd == listener) {
        const int client = accept(listener, nullptr, nullptr), on = 1;
        setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        watch(poller, client);
      } else if (!answer(fd)) {
        close(fd);
      }
    }
  }
}
