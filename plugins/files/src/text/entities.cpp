#include "text/entities.hpp"

#include <array>
#include <charconv>

#include "text/unicode.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// The names of consecutive code points. A dash stands for one that has no name.
struct EntityRun {
  char32_t first;
  std::string_view names;
};

constexpr auto entity_runs = std::to_array<EntityRun>({
    {0x22, "quot - - - amp apos"},
    {0x3c, "lt - gt"},
    {0xa0,
     "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg "
     "plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest"
     " Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute"
     " Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc "
     "Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute "
     "ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide "
     "oslash ugrave uacute ucirc uuml yacute thorn yuml"},
    {0x152, "OElig oelig"},
    {0x160, "Scaron scaron"},
    {0x178, "Yuml"},
    {0x192, "fnof"},
    {0x2c6, "circ"},
    {0x2dc, "tilde"},
    {0x391,
     "Alpha Beta Gamma Delta Epsilon Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho - "
     "Sigma Tau Upsilon Phi Chi Psi Omega"},
    {0x3b1,
     "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
     "sigmaf sigma tau upsilon phi chi psi omega"},
    {0x3d1, "thetasym upsih - - - piv"},
    {0x2002, "ensp emsp"},
    {0x2009,
     "thinsp - - zwnj zwj lrm rlm - - - ndash mdash - - - lsquo rsquo sbquo - ldquo rdquo bdquo "
     "- dagger Dagger bull - - - hellip"},
    {0x2030, "permil - prime Prime"},
    {0x2039, "lsaquo rsaquo - - - oline"},
    {0x2044, "frasl"},
    {0x20ac, "euro"},
    {0x2111, "image"},
    {0x2118, "weierp - - - real"},
    {0x2122, "trade"},
    {0x2135, "alefsym"},
    {0x2190, "larr uarr rarr darr harr"},
    {0x21b5, "crarr"},
    {0x21d0, "lArr uArr rArr dArr hArr"},
});

std::optional<char32_t> entity(std::string_view name) {
  if (!name.starts_with('#')) {
    for (auto [code, names] : entity_runs) {
      for (auto known = take_word(names); !known.empty(); known = take_word(names), ++code) {
        if (known == name && known != "-") return code;
      }
    }
    return std::nullopt;
  }
  const bool hex = name.starts_with("#x") || name.starts_with("#X");
  std::uint32_t code = 0;
  const auto [end, error] = std::from_chars(name.begin() + (hex ? 2 : 1), name.end(), code, hex ? 16 : 10);
  const bool valid = error == std::errc() && end == name.end() && code > 0 && is_scalar_value(code);
  return valid ? std::optional<char32_t>(code) : std::nullopt;
}

}  // namespace

std::string without_entities(std::string_view text) {
  std::string plain;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto length = text[k] == '&' ? text.substr(k, 12).find(';') : std::string_view::npos;
    if (const auto code =
            length != std::string_view::npos ? entity(text.substr(k + 1, length - 1)) : std::nullopt) {
      append_utf8(plain, *code);
      k += length;
    } else {
      plain += text[k];
    }
  }
  return plain;
}

}  // namespace agents::files
