#pragma once

#include <cstddef>
#include <cstdint>

/// Past these a scenario is refused. docs/scenario.md lists them.
namespace nashmesh::reading::limits {

inline constexpr int scenario_format = 1;
inline constexpr int result_format = 1;  ///< Of a result.json that gives a warm start or a reference.
inline constexpr std::uint64_t exact_whole = std::uint64_t{1} << 53;  ///< A double holds all up to here.
inline constexpr std::size_t file_bytes = std::size_t{64} << 20;
inline constexpr std::size_t formula_bytes = std::size_t{8} << 20;
inline constexpr std::size_t name_bytes = 200;
inline constexpr std::size_t yaml_depth = 64;
inline constexpr std::size_t yaml_values = 10'000'000;  ///< With every alias written out.
inline constexpr std::size_t formula_depth = 256;
inline constexpr std::size_t evaluation_depth = 1024;  ///< Through parameters that use each other.
inline constexpr std::size_t indices = 16;             ///< In force at once, and of one list.
inline constexpr std::size_t players = 100'000;
inline constexpr std::size_t variables = 1'000'000;
inline constexpr std::size_t constraints = 1'000'000;
inline constexpr std::size_t edges = 2'000'000;
inline constexpr std::uint64_t period_rounds = 1'000'000;  ///< For which a changing graph stands still.
inline constexpr std::size_t list_entries = 4'000'000;
inline constexpr std::size_t reported_entries = 1'000'000;  ///< Of definitions and states; more are left out.
inline constexpr std::size_t formula_nodes = 8'000'000;

}  // namespace nashmesh::reading::limits
