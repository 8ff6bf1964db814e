// The baseline: N processes on a ring pass a payload to both neighbours in lock step, over ZeroMQ with CURVE.
// Of nashmesh it uses only the placing of processes on cores, so that like is compared with like.
//   bench_ring PROCESSES ROUNDS BYTES    prints the seconds that the rounds took
#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <iostream>
#include <limits>
#include <string>
#include <vector>
#include <zmq.hpp>

#include "session/placement.h"

namespace {

std::string read_line(std::FILE* from) {
  std::array<char, 256> line{};
  if (std::fscanf(from, "%255s", line.data()) != 1)
    throw std::runtime_error("a process of the ring ended early");
  return line.data();
}

/// One process. It prints its address and key, and reads its neighbours'.
void be_member(long rounds, std::size_t bytes) {
  std::array<char, 41> public_key{}, secret_key{};
  zmq_curve_keypair(public_key.data(), secret_key.data());
  zmq::context_t context;
  zmq::socket_t in(context, zmq::socket_type::pull);
  in.set(zmq::sockopt::curve_server, true);
  in.set(zmq::sockopt::curve_secretkey, secret_key.data());
  in.bind("tcp://127.0.0.1:*");
  std::cout << in.get(zmq::sockopt::last_endpoint) << ' ' << public_key.data() << '\n' << std::flush;

  std::array<zmq::socket_t, 2> out;
  for (auto& socket : out) {
    const std::string endpoint = read_line(stdin);
    socket = zmq::socket_t(context, zmq::socket_type::push);
    socket.set(zmq::sockopt::curve_serverkey, read_line(stdin));
    socket.set(zmq::sockopt::curve_publickey, public_key.data());
    socket.set(zmq::sockopt::curve_secretkey, secret_key.data());
    socket.set(zmq::sockopt::linger, 1000);
    socket.connect(endpoint);
  }

  // A neighbour is at most a round ahead, so the round's parity in the first byte tells messages apart.
  std::vector<char> payload(bytes);
  std::array<int, 2> arrived{};
  zmq::message_t message;
  auto began = std::chrono::steady_clock::now();
  for (long round = 0; round < rounds; ++round) {
    payload[0] = static_cast<char>(round % 2);
    for (auto& socket : out) socket.send(zmq::buffer(payload));
    while (arrived.at(round % 2) < 2 && in.recv(message)) ++arrived.at(*message.data<unsigned char>());
    arrived.at(round % 2) = 0;
    if (round == 0) began = std::chrono::steady_clock::now();
  }
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count() << '\n'
            << std::flush;
}

struct Member {
  std::FILE* input;
  std::FILE* output;
  std::string card;  ///< Its address and key.
};

Member start_member(char** words, const nashmesh::Placement& placement) {
  std::array<int, 2> input{}, output{};
  if (pipe2(input.data(), O_CLOEXEC) != 0 || pipe2(output.data(), O_CLOEXEC) != 0)
    throw std::runtime_error("no pipe");
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input[0], STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, output[1], STDOUT_FILENO);
  std::string role = "member";
  std::array<char*, 5> arguments = {words[0], role.data(), words[2], words[3], nullptr};
  pid_t pid = 0;
  if (posix_spawn(&pid, words[0], &files, nullptr, arguments.data(), environ) != 0)
    throw std::runtime_error("no process");
  placement.apply(pid);
  posix_spawn_file_actions_destroy(&files);
  close(input[0]);
  close(output[1]);
  return {fdopen(input[1], "w"), fdopen(output[0], "r")};
}

void launch_ring(char** words) {
  // Each member takes two pipes.
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
  std::vector<Member> ring;
  for (const auto& placement : nashmesh::place_agents(std::stoul(words[1])))
    ring.push_back(start_member(words, placement));
  for (auto& member : ring) {
    member.card = read_line(member.output) + "\n";
    member.card += read_line(member.output) + "\n";
  }
  for (std::size_t k = 0; k < ring.size(); ++k) {
    const std::string cards =
        ring[(k + 1) % ring.size()].card + ring[(k + ring.size() - 1) % ring.size()].card;
    std::fputs(cards.c_str(), ring[k].input);
    std::fflush(ring[k].input);
  }
  // On a long ring the first members are well ahead before the last have begun, whose time is the rounds'
  // own.
  double seconds = std::numeric_limits<double>::infinity();
  for (const auto& member : ring) seconds = std::min(seconds, std::stod(read_line(member.output)));
  std::cout << seconds << '\n';
  while (wait(nullptr) > 0) {
  }
}

}  // namespace

int main(int count, char** words) try {
  if (count != 4) throw std::runtime_error("usage: bench_ring PROCESSES ROUNDS BYTES");
  if (words[1] == std::string("member")) {
    be_member(std::stol(words[2]), std::max<std::size_t>(1, std::stoul(words[3])));
  } else {
    launch_ring(words);
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
