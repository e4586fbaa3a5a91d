/// @file
/// The interface by which any graph framework plugs in.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <ranges>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "agents/graph.hpp"

namespace agents {

/// All that a graph framework must offer. `Vertex` is its handle for a vertex, ordered by `std::less`.
/// `for_each_edge` visits each arc, or each undirected edge, once.
template <class A>
concept GraphAdaptor =
    std::copyable<typename A::Vertex> &&
    requires(const A& adaptor, void (*on_vertex)(const typename A::Vertex&),
             void (*on_edge)(const typename A::Vertex&, const typename A::Vertex&, double)) {
      { adaptor.direction() } -> std::same_as<Direction>;
      adaptor.for_each_vertex(on_vertex);
      adaptor.for_each_edge(on_edge);
    };

/// A matrix entry keyed by a framework's vertices. Its ends may lie several hops apart.
template <class Vertex>
struct Triplet {
  Vertex row;     ///< the vertex of its row
  Vertex column;  ///< the vertex of its column
  Complex value;  ///< it must be finite
};

namespace detail {

/// Numbers vertices in the order given, with no table where they ascend.
template <class Vertex>
class Numbering {
 public:
  template <GraphAdaptor A>
  explicit Numbering(const A& adaptor) {
    bool ascending = true;
    adaptor.for_each_vertex([&](const Vertex& vertex) {
      if constexpr (std::integral<Vertex>) counted_ = counted_ && std::cmp_equal(vertex, vertices_.size());
      ascending = ascending && (vertices_.empty() || std::less<Vertex>()(vertices_.back(), vertex));
      vertices_.push_back(vertex);
    });
    for (std::size_t i = 0; !ascending && i < vertices_.size(); ++i) {
      if (!table_.emplace(vertices_[i], to_index(i)).second) {
        throw InvalidInput("the graph lists the vertex at position " + std::to_string(i) + " twice");
      }
    }
  }

  [[nodiscard]] const std::vector<Vertex>& vertices() const { return vertices_; }

  [[nodiscard]] Index index(const Vertex& vertex) const {
    if constexpr (std::integral<Vertex>) {
      if (counted_ && std::cmp_greater_equal(vertex, 0) && std::cmp_less(vertex, vertices_.size()))
        return static_cast<Index>(vertex);
    }
    if (table_.empty()) {
      const auto [first, last] =
          std::equal_range(vertices_.begin(), vertices_.end(), vertex, std::less<Vertex>());
      if (first != last) return static_cast<Index>(first - vertices_.begin());
    }
    if (const auto found = table_.find(vertex); found != table_.end()) return found->second;
    if constexpr (std::integral<Vertex>)
      throw InvalidInput("vertex " + std::to_string(vertex) + " is not in the graph");
    throw InvalidInput("an edge or entry names a vertex that is not in the graph");
  }

  /// Integer handles name their vertices in messages; others go by position.
  [[nodiscard]] Names names() const {
    if constexpr (std::integral<Vertex>) {
      if (!counted_) {
        std::vector<std::string> texts;
        texts.reserve(vertices_.size());
        for (const auto vertex : vertices_) texts.push_back(std::to_string(vertex));
        return Names(std::move(texts));
      }
    }
    return {};
  }

 private:
  std::vector<Vertex> vertices_;
  /// Whether they are 0, 1, 2, ...
  bool counted_ = true;
  std::map<Vertex, Index> table_;
};

template <class Signature>
struct SecondParameter {
  using Type = double;
};
template <class Returned, class First, class Second>
  requires std::is_arithmetic_v<std::remove_cvref_t<Second>>
struct SecondParameter<std::function<Returned(First, Second)>> {
  using Type = std::remove_cvref_t<Second>;
};

/// The kind of real number that a function takes second, or `double` if it does not say.
template <class Function>
auto second_parameter([[maybe_unused]] const Function& function) {
  if constexpr (requires { std::function(function); }) {
    return typename SecondParameter<decltype(std::function(function))>::Type();
  } else {
    return 0.0;
  }
}

/// A narrower floating-point type may round, but not overflow.
template <class Value>
bool holds(double value) {
  using Limits = std::numeric_limits<Value>;
  if constexpr (std::integral<Value>) {
    return value == std::trunc(value) && value >= static_cast<double>(Limits::min()) &&
           value < std::ldexp(1.0, Limits::digits);
  } else {
    return !std::isfinite(value) || std::abs(value) <= Limits::max();
  }
}

}  // namespace detail

/// A copy of a framework's graph that remembers the framework's vertices, so that data can go in and
/// results can come out by them. It keeps no reference to the original.
template <class Vertex>
class AdaptedGraph : public Graph {
 public:
  /// Copies the graph. The vertices are numbered in the order in which the adaptor visits them.
  /// @param adaptor The framework's graph.
  /// @throws InvalidInput if it visits a vertex twice or an edge names an unknown one, and as `Graph` does.
  template <GraphAdaptor A>
    requires std::same_as<typename A::Vertex, Vertex>
  explicit AdaptedGraph(const A& adaptor) : AdaptedGraph(adaptor, detail::Numbering<Vertex>(adaptor)) {}

  /// For plugins that build an MPI rank's part of a distributed graph.
  /// @param part The rank's part.
  /// @param numbering The handles of its own vertices.
  AdaptedGraph(Graph part, detail::Numbering<Vertex> numbering)
      : Graph(std::move(part)), numbering_(std::move(numbering)) {}

  /// The framework's vertices, in the order of a Vector's values.
  [[nodiscard]] const std::vector<Vertex>& vertices() const& { return numbering_.vertices(); }
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] std::vector<Vertex> vertices() const&& { return vertices(); }
  /// A vertex's number, which is its position in a Vector.
  /// @param vertex The framework's handle.
  /// @throws InvalidInput if it is not in the graph.
  [[nodiscard]] Index index(const Vertex& vertex) const { return numbering_.index(vertex); }

  using Graph::matrix;
  /// A matrix with this graph as its communication graph.
  /// @param triplets The entries. Those that are given twice add up.
  /// @param range The most hops that an entry may span. By default there is no limit.
  /// @throws InvalidInput if an entry names an unknown vertex, and as `Matrix::on` does.
  [[nodiscard]] Matrix matrix(const std::vector<Triplet<Vertex>>& triplets,
                              std::optional<std::size_t> range = {}) const {
    std::vector<Entry> entries;
    entries.reserve(triplets.size());
    for (const auto& t : triplets) entries.push_back({index(t.row), index(t.column), t.value});
    return Matrix(size(), entries, names()).on(*this, range);
  }

  /// Collects one value for each vertex, to serve as a start or a signal.
  /// @param value_of It takes a handle, and gives a real or complex number.
  template <std::invocable<const Vertex&> ValueOf>
  [[nodiscard]] Vector gather(ValueOf value_of) const {
    using Given = std::invoke_result_t<ValueOf, const Vertex&>;
    std::vector<std::conditional_t<std::convertible_to<Given, double>, double, Complex>> values;
    values.reserve(size());
    for (const auto& vertex : vertices()) values.emplace_back(value_of(vertex));
    return values;
  }

  /// Hands each vertex its value.
  /// @param values One for each vertex.
  /// @param store It is called as `store(vertex, value)`.
  /// @throws InvalidInput before anything is stored, if the length is wrong or the type that `store` takes
  ///   would lose a value, as a real type would a complex value, or an integer a fraction.
  template <std::invocable<const Vertex&, double> Store>
  void scatter(const Vector& values, Store store) const {
    constexpr bool takes_complex = std::invocable<Store, const Vertex&, Complex>;
    if (values.size() != size()) {
      throw InvalidInput("the vector has " + std::to_string(values.size()) + " values, but the graph has " +
                         std::to_string(size()) + " vertices");
    }
    if (values.is_complex() && !takes_complex) {
      throw InvalidInput("the vector is complex, but its destination holds real numbers");
    }
    using Value = decltype(detail::second_parameter(store));
    for (std::size_t i = 0; i < size(); ++i) {
      if (!detail::holds<Value>(values[i].real())) {
        throw InvalidInput("the destination's type cannot hold the value of vertex " + names()[i] +
                           "; use a property of type double");
      }
    }
    for (std::size_t i = 0; i < size(); ++i) {
      if constexpr (takes_complex) {
        store(vertices()[i], values[i]);
      } else {
        store(vertices()[i], static_cast<Value>(values.real()[i]));
      }
    }
  }

 private:
  template <GraphAdaptor A>
  AdaptedGraph(const A& adaptor, detail::Numbering<Vertex> numbering)
      : Graph(numbering.vertices().size(), edges_of(adaptor, numbering), adaptor.direction(),
              numbering.names()),
        numbering_(std::move(numbering)) {}

  template <GraphAdaptor A>
  static std::vector<Edge> edges_of(const A& adaptor, const detail::Numbering<Vertex>& numbering) {
    std::vector<Edge> list;
    adaptor.for_each_edge([&](const Vertex& source, const Vertex& target, double weight) {
      list.push_back({numbering.index(source), numbering.index(target), weight});
    });
    return list;
  }

  detail::Numbering<Vertex> numbering_;
};

/// Deduces the vertex type from the adaptor.
template <GraphAdaptor A>
AdaptedGraph(const A&) -> AdaptedGraph<typename A::Vertex>;

}  // namespace agents
