// What the max-flow drivers share. Each is timed from a list of edges in memory to a cut in memory. All run
// on one thread, so the clock is the processor time, system calls and page faults included.
//
// Usage: DRIVER [--limit SECONDS] [--cut FILE] FOLDER...   The folders are those of networks.py.
// Prints JSON: seconds and flow, summed over the folders; or {} once the limit is reached. A driver that can
// tell the solve from the building of its network adds solve_seconds.
#pragma once

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <ctime>
#include <functional>
#include <span>

#include "model_folder.hpp"

namespace bench {

struct FlowProblem {
  explicit FlowProblem(const std::string& folder)
      : excess(read_array(folder + "/excess.npy").values), edges(read_array(folder + "/edges.npy").values) {
    if (std::ifstream(folder + "/grid.npy")) grid = read_array(folder + "/grid.npy");
  }

  int node_count() const { return static_cast<int>(excess.size()); }
  int edge_count() const { return static_cast<int>(edges.size() / 4); }

  /// Calls `visit(tail, head, capacity, reverse_capacity)`.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (std::size_t at = 0; at < edges.size(); at += 4)
      visit(edges[at], edges[at + 1], edges[at + 2], edges[at + 3]);
  }

  std::vector<std::int32_t> excess;
  std::vector<std::int32_t> edges;
  Array grid;  ///< If the nodes are the sites of one: a row for its shape, and one for each offset.
};

/// Returns the flow, and marks the source side.
using FlowSolver = std::function<std::int64_t(const FlowProblem&, std::vector<std::uint8_t>& source_side)>;

/// Of this thread: the clock of the process turns coarse while a timer runs on it.
inline double processor_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// A virtual machine may hand free memory back to its host, and then pays many times over for the first
/// touch. So that this falls on no driver, each touches and frees about as much as it will need, before its
/// clock.
inline void warm_free_memory(const FlowProblem& problem) {
  constexpr std::size_t page = 4096;
  const std::size_t bytes = 24 * (problem.edges.size() + 4 * problem.excess.size()) + (16 << 20);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) return;
  madvise(memory, bytes, MADV_HUGEPAGE);
  for (std::size_t at = 0; at < bytes; at += page) static_cast<volatile char*>(memory)[at] = 1;
  munmap(memory, bytes);
}

/// 0 is never.
inline void give_up_after(int seconds) {
  std::signal(SIGPROF, [](int) { _exit(write(STDOUT_FILENO, "{}\n", 3) == 3 ? 0 : 1); });
  const itimerval timer{{0, 0}, {seconds, 0}};
  setitimer(ITIMER_PROF, &timer, nullptr);
}

/// `details` gives further members of the JSON object, each after a comma.
inline int run_flow_driver(std::span<char*> words, const FlowSolver& solve,
                           const std::function<std::string()>& details = nullptr) try {
  int limit = 0;
  std::string cut_file;
  std::vector<FlowProblem> problems;
  for (std::size_t index = 0; index < words.size(); ++index) {
    const std::string word = words[index];
    if (word == "--limit" && index + 1 < words.size()) {
      limit = std::stoi(words[++index]);
    } else if (word == "--cut" && index + 1 < words.size()) {
      cut_file = words[++index];
    } else {
      problems.emplace_back(word);
    }
  }
  if (problems.empty()) throw std::runtime_error("expected [--limit SECONDS] [--cut FILE] FOLDER...");

  warm_free_memory(problems.front());
  std::vector<std::uint8_t> side;
  std::int64_t flow = 0;
  const double start = processor_seconds();
  give_up_after(limit);
  for (const FlowProblem& problem : problems) {
    side.resize(problem.node_count());
    flow += solve(problem, side);
  }
  const double seconds = processor_seconds() - start;
  give_up_after(0);

  if (!cut_file.empty()) {
    std::ofstream(cut_file, std::ios::binary)
        .write(reinterpret_cast<const char*>(side.data()), std::ssize(side));
  }
  fmt::print("{{\"seconds\": {:.6f}, \"flow\": {}{}}}\n", seconds, flow, details ? details() : "");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

}  // namespace bench
