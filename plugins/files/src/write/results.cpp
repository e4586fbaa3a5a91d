#include "agents/detail/atomic_file.hpp"
#include "agents/detail/dataset_parts.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"
#include "write/output.hpp"

namespace agents {

using namespace files;

namespace {

/// Text on its way out. All ranks put the same into `text`, of which only rank 0's counts.
class Stream {
 public:
  Stream(const Dataset& dataset, const std::function<void(std::string_view)>& take)
      : stretch(stretch_of(dataset)), own_(dataset.size()), take_(take) {}

  /// Each rank's vertices in turn. `put_item` adds to `text`.
  template <std::invocable<std::size_t> PutItem>
  void for_each_vertex(PutItem put_item, std::string_view separator = "") {
    flush();
    for (std::size_t i = 0; i < own_; ++i) {
      if (stretch.first + i > 0) text += separator;
      put_item(i);
      flush_if_long();
    }
    stretch.ranks.gather_in_turn(text, take_);
    text.clear();
  }
  void flush_if_long() {
    if (stretch.ranks.is_first() && text.size() > (1U << 20U)) flush();
  }
  void flush() {
    if (stretch.ranks.is_first()) take_(text);
    text.clear();
  }
  [[nodiscard]] bool is_complex(std::span<const Vector> vectors) const {
    return stretch.ranks.allreduce_or(std::ranges::any_of(vectors, &Vector::is_complex));
  }

  detail::Stretch stretch;
  std::string text;

 private:
  std::size_t own_;
  const std::function<void(std::string_view)>& take_;
};

/// No other answer is without vectors.
bool holds_resistances(const Result& result) { return result && result.vectors.empty(); }

/// Nothing for the first vector, then _2, _3, ...
std::string suffix(std::size_t vector) { return vector == 0 ? "" : fmt::format("_{}", vector + 1); }

void put_json_number(std::string& out, Complex value, bool complex) {
  complex ? put(out, "[{}, {}]", value.real(), value.imag()) : put(out, "{}", value.real());
}

template <std::invocable<std::size_t> PutItem>
void put_json_list(std::string& out, std::size_t count, PutItem put_item) {
  out += '[';
  for (std::size_t k = 0; k < count; ++k) {
    if (k > 0) out += ", ";
    put_item(k);
  }
  out += ']';
}

void put_json(Stream& stream, const Result& result, const Dataset& dataset, double read_seconds) {
  const auto& traffic = result.traffic;
  auto& out = stream.text;
  const auto put_by_vertex = [&](auto put_item) {
    out += '[';
    stream.for_each_vertex(put_item, ", ");
    out += ']';
  };
  put(out, "{{\n  \"format_version\": 1,\n  \"status\": \"{}\",\n  \"notes\": ", to_string(result.status));
  put_json_list(out, result.notes.size(), [&](auto k) { out += json_string(result.notes[k]); });
  out += ",\n  \"note_codes\": ";
  put_json_list(out, result.notes.size(), [&](auto k) {
    k < result.note_codes.size() ? put(out, "\"{}\"", to_string(result.note_codes[k])) : put(out, "null");
  });
  out += ",\n  \"eigenvalues\": ";
  put_json_list(out, result.eigenvalues.size(), [&](auto k) {
    put_json_number(out, result.eigenvalues[k], result.eigenvalues[k].imag() != 0);
  });
  const auto put_errors = [&](std::string_view key, const std::vector<std::optional<double>>& errors) {
    put(out, ",\n  \"{}\": ", key);
    put_json_list(out, result.eigenvalues.size(), [&](auto k) {
      k < errors.size() && errors[k] ? put(out, "{}", *errors[k]) : put(out, "null");
    });
  };
  put_errors("eigenvalue_errors", result.eigenvalue_errors);
  put_errors("vector_errors", result.vector_errors);
  put(out, ",\n  \"residual\": {},\n", result.residual ? fmt::format("{}", *result.residual) : "null");
  put(out, "  \"algorithm\": \"{}\",\n  \"acceleration\": \"{}\",\n  \"engine\": \"{}\",\n",
      to_string(result.method), to_string(result.acceleration), to_string(result.engine));
  put(out,
      "  \"iterations\": {},\n  \"rounds\": {},\n  \"messages\": {},\n  \"bytes\": {},\n  \"reductions\": "
      "{},\n",
      result.iterations, traffic.rounds, traffic.messages, traffic.bytes, traffic.reductions);
  put(out, "  \"setup_rounds\": {},\n  \"setup_messages\": {},\n  \"actors\": {},\n  \"max_hops\": {},\n",
      traffic.setup_rounds, traffic.setup_messages, traffic.actors, traffic.max_hops);
  put(out, "  \"off_graph_messages\": {},\n  \"retransmissions\": {},\n", traffic.off_graph_messages,
      traffic.retransmissions);
  out += "  \"attempts\": ";
  put_json_list(out, result.attempts.size(), [&](auto k) {
    const auto& [method, iterations, outcome] = result.attempts[k];
    put(out, R"({{"method": "{}", "iterations": {}, "outcome": "{}"}})", to_string(method), iterations,
        to_string(outcome));
  });
  put(out, ",\n  \"seconds\": {{\"read\": {:.6f}, \"solve\": {:.6f}}},\n  \"vertices\": ", read_seconds,
      result.seconds);
  put_by_vertex([&](auto i) { out += json_string(dataset.names()[i]); });
  if (!dataset.labels.empty()) {
    out += ",\n  \"labels\": ";
    put_by_vertex([&](auto i) { out += json_string(dataset.shown(i)); });
  }
  out += ",\n  \"vectors\": ";
  put_json_list(out, result.vectors.size(), [&](auto k) {
    const auto& vector = result.vectors[k];
    const bool complex = stream.is_complex({&vector, 1});
    put_by_vertex([&](auto i) { put_json_number(out, vector[i], complex); });
  });
  if (!result.parts.empty()) {
    out += ",\n  \"parts\": ";
    put_by_vertex([&](auto i) { put(out, "{}", result.parts[i]); });
  }
  if (holds_resistances(result)) {
    const auto put_by_pair = [&](std::string_view key, auto put_item) {
      put(out, ",\n  \"{}\": ", key);
      put_json_list(out, result.resistances.size(), [&](auto k) {
        put_item(k);
        stream.flush_if_long();
      });
    };
    put_by_pair("vertex_pairs", [&](auto k) {
      const auto [u, v] = result.vertex_pairs[k];
      put(out, "[{}, {}]", json_string(dataset.names()[u]), json_string(dataset.names()[v]));
    });
    // JSON has no infinity.
    put_by_pair("resistances", [&](auto k) {
      std::isfinite(result.resistances[k]) ? put(out, "{}", result.resistances[k]) : put(out, "null");
    });
  }
  out += "\n}\n";
}

void put_csv(Stream& stream, const Result& result, const Dataset& dataset) {
  const bool complex = stream.is_complex(result.vectors);
  auto& out = stream.text = "vertex";
  for (std::size_t k = 0; k < result.vectors.size(); ++k)
    complex ? put(out, ",real{0},imag{0}", suffix(k)) : put(out, ",value{}", suffix(k));
  if (!result.parts.empty()) out += ",part";
  stream.for_each_vertex([&](std::size_t i) {
    put(out, "\n{}", csv_field(dataset.names()[i]));
    for (const auto& x : result.vectors)
      complex ? put(out, ",{},{}", x[i].real(), x[i].imag()) : put(out, ",{}", x[i].real());
    if (!result.parts.empty()) put(out, ",{}", result.parts[i]);
  });
  out += '\n';
}

void put_resistances(Stream& stream, const Result& result, const Dataset& dataset) {
  auto& out = stream.text = "source,target,resistance\n";
  for (std::size_t k = 0; k < result.resistances.size(); ++k) {
    const auto [u, v] = result.vertex_pairs[k];
    put(out, "{},{},{}\n", csv_field(dataset.names()[u]), csv_field(dataset.names()[v]),
        result.resistances[k]);
    stream.flush_if_long();
  }
}

void put_matrix_market(Stream& stream, const Result& result) {
  const bool complex = stream.is_complex(result.vectors);
  auto& out = stream.text;
  put(out, "%%MatrixMarket matrix array {} general\n% status: {}\n{}{} {}\n", complex ? "complex" : "real",
      to_string(result.status), result.parts.empty() ? "" : "% the last column holds the parts\n",
      stream.stretch.total, result.vectors.size() + (result.parts.empty() ? 0 : 1));
  for (const auto& x : result.vectors) {
    stream.for_each_vertex([&](std::size_t i) {
      complex ? put(out, "{} {}\n", x[i].real(), x[i].imag()) : put(out, "{}\n", x[i].real());
    });
  }
  for (const auto part : result.parts) put(out, "{}{}\n", part, complex ? " 0" : "");
}

void put_graphml(Stream& stream, const Result& result, const Dataset& dataset) {
  require_whole(dataset, "writing GraphML");
  const auto graph = dataset.pattern();
  const auto* const matrix = std::get_if<Matrix>(&dataset.content);
  const bool has_complex_weights = matrix != nullptr && matrix->is_complex();
  const bool complex = stream.is_complex(result.vectors);
  auto& out = stream.text =
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
      "xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
  const auto key = [&](std::string_view domain, std::string_view name, std::string_view type = "double") {
    put(out, "  <key id=\"{0}\" for=\"{1}\" attr.name=\"{0}\" attr.type=\"{2}\"/>\n", name, domain, type);
  };
  const auto data = [&](std::string_view name, double value) {
    put(out, "<data key=\"{}\">{}</data>", name, value);
  };
  for (std::size_t k = 0; k < result.vectors.size(); ++k) {
    key("node", "eigenvector" + suffix(k));
    if (complex) key("node", "eigenvector_imag" + suffix(k));
  }
  if (!result.parts.empty()) key("node", "part", "int");
  if (!dataset.coordinates.empty()) {
    key("node", "x");
    key("node", "y");
  }
  if (!dataset.labels.empty()) key("node", "name", "string");
  key("edge", "weight");
  if (has_complex_weights) key("edge", "weight_imag");
  put(out, "  <graph edgedefault=\"{}\">\n",
      has_complex_weights || graph.direction() == Direction::directed ? "directed" : "undirected");
  std::vector<std::string> ids(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    put(out, "    <node id=\"{}\">", ids[i] = xml_text(graph.names()[i]));
    for (std::size_t k = 0; k < result.vectors.size(); ++k) {
      data("eigenvector" + suffix(k), result.vectors[k][i].real());
      if (complex) data("eigenvector_imag" + suffix(k), result.vectors[k][i].imag());
    }
    if (!dataset.labels.empty()) put(out, "<data key=\"name\">{}</data>", xml_text(dataset.shown(i)));
    if (!result.parts.empty()) data("part", result.parts[i]);
    if (!dataset.coordinates.empty()) {
      data("x", dataset.coordinates.at(i).x);
      data("y", dataset.coordinates.at(i).y);
    }
    out += "</node>\n";
  }
  const auto put_edge = [&](Index from, Index to, Complex weight) {
    put(out, R"(    <edge source="{}" target="{}">)", ids[from], ids[to]);
    data("weight", weight.real());
    if (has_complex_weights) data("weight_imag", weight.imag());
    out += "</edge>\n";
  };
  if (has_complex_weights) {
    for (const auto& [row, column, value] : matrix->entries()) put_edge(row, column, value);
  } else {
    for (const auto& [from, to, weight] : graph.edges()) put_edge(from, to, weight);
  }
  out += "  </graph>\n</graphml>\n";
}

}  // namespace

ResultFormat result_format_of(const std::filesystem::path& path) {
  const auto extension = lowered(path.extension().string());
  const auto folder = path.parent_path();
  std::error_code error;
  const bool is_stream = folder == "/dev" || folder == "/dev/fd" || folder == "/proc/self/fd" ||
                         std::filesystem::is_fifo(path, error);
  if (extension == ".csv" || (extension.empty() && is_stream)) return ResultFormat::csv;
  if (extension == ".json") return ResultFormat::json;
  if (extension == ".mtx") return ResultFormat::matrix_market;
  if (extension == ".graphml") return ResultFormat::graphml;
  throw InvalidInput(fmt::format(
      "cannot tell how to write {}: its name must end in .csv, .json, .mtx or .graphml", path.string()));
}

void files::stream_result(ResultFormat format, const Result& result, const Dataset& dataset,
                          double read_seconds, const std::function<void(std::string_view)>& take) {
  for (const auto& vector : result.vectors) {
    if (vector.size() != dataset.size())
      throw InvalidInput(
          fmt::format("the result has {} vertices, but the dataset has {}", vector.size(), dataset.size()));
  }
  if (!result.parts.empty() && result.parts.size() != dataset.size())
    throw InvalidInput("the parts are not of this dataset");
  if (result.vertex_pairs.size() != result.resistances.size() ||
      std::ranges::any_of(result.vertex_pairs,
                          [&](auto pair) { return std::max(pair.first, pair.second) >= dataset.size(); }))
    throw InvalidInput("the resistances are not of this dataset");
  if (format != ResultFormat::json && result.vectors.empty() &&
      !(format == ResultFormat::csv && holds_resistances(result)))
    throw InvalidInput(
        fmt::format("there is no vector to write: the status is {}", to_string(result.status)));
  Stream stream(dataset, take);
  switch (format) {
    case ResultFormat::json: put_json(stream, result, dataset, read_seconds); break;
    case ResultFormat::csv:
      (holds_resistances(result) ? put_resistances : put_csv)(stream, result, dataset);
      break;
    case ResultFormat::graphml: put_graphml(stream, result, dataset); break;
    default: put_matrix_market(stream, result);
  }
  stream.flush();
}

std::string format_result(ResultFormat format, const Result& result, const Dataset& dataset,
                          double read_seconds) {
  require_whole(dataset, "`format_result`, unlike `write_result`,");
  std::string all;
  stream_result(format, result, dataset, read_seconds, [&](std::string_view piece) { all += piece; });
  return all;
}

void write_result(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                  double read_seconds) {
  stretch_of(dataset).ranks.together([&] {
    std::optional<detail::Draft> draft;
    stream_result(result_format_of(path), result, dataset, read_seconds,
                  [&](std::string_view piece) { (draft ? *draft : draft.emplace(path)).append(piece); });
    if (draft) draft->commit();
  });
}

}  // namespace agents
