#pragma once

#include "support/process.hpp"

namespace agents::testing {

/// A certificate authority, made with the commands of docs/cluster.md.
class Authority {
 public:
  Authority() { openssl("authority", {"-newkey", "ed25519"}); }

  /// An intermediate authority, whose certificate the other has signed.
  Authority(const Authority& above, const std::string& name) {
    openssl("authority",
            {"-newkey", "ed25519", "-subj", "/CN=" + name, "-CA", above.folder_ / "authority.pem", "-CAkey",
             above.folder_ / "authority.key", "-addext", "basicConstraints=critical,CA:TRUE"});
  }

  /// `more` goes to `openssl req`.
  [[nodiscard]] Tls issue(const std::string& name,
                          std::vector<std::string> more = {"-newkey", "ed25519"}) const {
    more.insert(more.end(), {"-CA", folder_ / "authority.pem", "-CAkey", folder_ / "authority.key", "-addext",
                             "basicConstraints=CA:FALSE"});
    openssl(name, more);
    return {folder_ / name + ".pem", folder_ / name + ".key", folder_ / "authority.pem"};
  }

 private:
  void openssl(const std::string& name, std::vector<std::string> more) const {
    more.insert(more.begin(), {"openssl", "req", "-x509", "-nodes", "-days", "2", "-subj", "/CN=" + name,
                               "-keyout", folder_ / name + ".key", "-out", folder_ / name + ".pem"});
    if (Process maker(more); maker.wait() != 0) throw std::runtime_error(maker.err());
  }
  Scratch folder_;
};

}  // namespace agents::testing
