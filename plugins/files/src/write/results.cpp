#include "agents/detail/atomic_file.hpp"
#include "agents/files.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"
#include "write/output.hpp"

namespace agents {

using namespace files;

namespace {

bool any_complex(const Result& result) { return std::ranges::any_of(result.vectors, &Vector::is_complex); }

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

std::string as_json(const Result& result, const Dataset& dataset, double read_seconds) {
  const auto& traffic = result.traffic;
  std::string out;
  put(out, "{{\n  \"format_version\": 1,\n  \"status\": \"{}\",\n  \"notes\": ", to_string(result.status));
  put_json_list(out, result.notes.size(), [&](auto k) { out += json_string(result.notes[k]); });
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
  put(out, "  \"seconds\": {{\"read\": {:.6f}, \"solve\": {:.6f}}},\n  \"vertices\": ", read_seconds,
      result.seconds);
  put_json_list(out, dataset.size(), [&](auto i) { out += json_string(dataset.names()[i]); });
  out += ",\n  \"vectors\": ";
  put_json_list(out, result.vectors.size(), [&](auto k) {
    const auto& vector = result.vectors[k];
    put_json_list(out, vector.size(), [&](auto i) { put_json_number(out, vector[i], vector.is_complex()); });
  });
  if (!result.parts.empty()) {
    out += ",\n  \"parts\": ";
    put_json_list(out, result.parts.size(), [&](auto i) { put(out, "{}", result.parts[i]); });
  }
  return out += "\n}\n";
}

std::string as_csv(const Result& result, const Dataset& dataset) {
  const bool complex = any_complex(result);
  std::string out = "vertex";
  for (std::size_t k = 0; k < result.vectors.size(); ++k)
    complex ? put(out, ",real{0},imag{0}", suffix(k)) : put(out, ",value{}", suffix(k));
  if (!result.parts.empty()) out += ",part";
  for (std::size_t i = 0; i < dataset.size(); ++i) {
    put(out, "\n{}", csv_field(dataset.names()[i]));
    for (const auto& x : result.vectors)
      complex ? put(out, ",{},{}", x[i].real(), x[i].imag()) : put(out, ",{}", x[i].real());
    if (!result.parts.empty()) put(out, ",{}", result.parts[i]);
  }
  return out += '\n';
}

std::string as_matrix_market(const Result& result, const Dataset& dataset) {
  const bool complex = any_complex(result);
  std::string out;
  put(out, "%%MatrixMarket matrix array {} general\n% status: {}\n{}{} {}\n", complex ? "complex" : "real",
      to_string(result.status), result.parts.empty() ? "" : "% the last column holds the parts\n",
      dataset.size(), result.vectors.size() + (result.parts.empty() ? 0 : 1));
  for (const auto& x : result.vectors) {
    for (std::size_t i = 0; i < x.size(); ++i)
      complex ? put(out, "{} {}\n", x[i].real(), x[i].imag()) : put(out, "{}\n", x[i].real());
  }
  for (const auto part : result.parts) put(out, "{}{}\n", part, complex ? " 0" : "");
  return out;
}

std::string as_graphml(const Result& result, const Dataset& dataset) {
  const auto graph = dataset.pattern();
  const bool complex = any_complex(result);
  std::string out =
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
  key("edge", "weight");
  put(out, "  <graph edgedefault=\"{}\">\n",
      graph.direction() == Direction::directed ? "directed" : "undirected");
  std::vector<std::string> ids(graph.size());
  for (std::size_t i = 0; i < graph.size(); ++i) {
    put(out, "    <node id=\"{}\">", ids[i] = xml_text(graph.names()[i]));
    for (std::size_t k = 0; k < result.vectors.size(); ++k) {
      data("eigenvector" + suffix(k), result.vectors[k][i].real());
      if (complex) data("eigenvector_imag" + suffix(k), result.vectors[k][i].imag());
    }
    if (!result.parts.empty()) data("part", result.parts[i]);
    if (!dataset.coordinates.empty()) {
      data("x", dataset.coordinates.at(i).x);
      data("y", dataset.coordinates.at(i).y);
    }
    out += "</node>\n";
  }
  for (const auto& edge : graph.edges()) {
    put(out, R"(    <edge source="{}" target="{}">)", ids[edge.source], ids[edge.target]);
    data("weight", edge.weight);
    out += "</edge>\n";
  }
  return out += "  </graph>\n</graphml>\n";
}

}  // namespace

ResultFormat result_format_of(const std::filesystem::path& path) {
  const auto extension = lowered(path.extension().string());
  if (extension == ".csv") return ResultFormat::csv;
  if (extension == ".json") return ResultFormat::json;
  if (extension == ".mtx") return ResultFormat::matrix_market;
  if (extension == ".graphml") return ResultFormat::graphml;
  throw InvalidInput(fmt::format(
      "cannot tell how to write {}: its name must end in .csv, .json, .mtx or .graphml", path.string()));
}

std::string format_result(ResultFormat format, const Result& result, const Dataset& dataset,
                          double read_seconds) {
  for (const auto& vector : result.vectors) {
    if (vector.size() != dataset.size())
      throw InvalidInput(
          fmt::format("the result has {} vertices, but the dataset has {}", vector.size(), dataset.size()));
  }
  if (!result.parts.empty() && result.parts.size() != dataset.size())
    throw InvalidInput("the parts are not of this dataset");
  if (format == ResultFormat::json) return as_json(result, dataset, read_seconds);
  if (result.vectors.empty())
    throw InvalidInput(
        fmt::format("there is no vector to write: the status is {}", to_string(result.status)));
  if (format == ResultFormat::csv) return as_csv(result, dataset);
  return format == ResultFormat::graphml ? as_graphml(result, dataset) : as_matrix_market(result, dataset);
}

void write_result(const std::filesystem::path& path, const Result& result, const Dataset& dataset,
                  double read_seconds) {
  detail::replace_file(path, format_result(result_format_of(path), result, dataset, read_seconds));
}

}  // namespace agents
