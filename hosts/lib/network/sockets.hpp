#pragma once

// Sockets and serial ports whose calls wait no longer than they are told to. Each belongs to one
// thread, but any other may `wake` it, which ends the present or the next wait at once.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pinna::hosts {

/// Seconds on the monotonic clock.
double now_s();

/// Throws Error unless `address` is an IP address or "localhost".
bool is_loopback(const std::string& address);

/// A TCP connection.
class TcpStream {
public:
    /// Throws Error.
    TcpStream(const std::string& host, int port, double timeout_s);
    TcpStream(TcpStream&&) noexcept;
    ~TcpStream();

    /// Until it can do one of the things asked for.
    void wait(bool to_read, bool to_write, double timeout_s);
    void wake();
    /// These never wait. They give the count of bytes, or nothing once the other end has closed.
    std::optional<std::size_t> read(std::span<char> bytes);
    std::optional<std::size_t> write(std::string_view bytes);
    /// Tells the other end that nothing more will come.
    void end_writing();
    /// The other end's address and port.
    std::string peer() const;

private:
    friend class TcpAcceptor;
    TcpStream();
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

class TcpAcceptor {
public:
    /// Port 0 takes any free one. Throws Error.
    TcpAcceptor(const std::string& address, int port);
    ~TcpAcceptor();

    int port() const;
    std::optional<TcpStream> accept(double timeout_s);
    void wake();

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

/// For a TCP socket that a library is about to bind. As with a TcpAcceptor, its port is shared with
/// no other program, and can be opened again as soon as it is closed.
void prepare_listener(std::intptr_t native_handle);

/// A UDP port.
class UdpSocket {
public:
    struct Packet {
        std::string_view bytes;  ///< valid until the next `receive`
        bool is_allowed = true;  ///< whether it came from one of the `senders`
    };

    /// Port 0 takes any free one. `senders` are addresses or networks, and none means any. Throws
    /// Error.
    UdpSocket(const std::string& address, int port, const std::vector<std::string>& senders = {});
    ~UdpSocket();

    int port() const;
    std::optional<Packet> receive(double timeout_s);
    void wake();
    /// The address that the last packet came from.
    std::string sender() const;
    /// Never waits, and drops what cannot be sent.
    void send(std::string_view bytes, const std::string& address, int port);

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

/// Eight bits, no parity, one stop bit, no handshake.
class SerialPort {
public:
    /// Throws Error.
    SerialPort(const std::string& path, int baud);
    ~SerialPort();

    /// Empty if nothing came in time, and valid until the next call. Throws Error if the port has
    /// gone.
    std::string_view read(double timeout_s);
    /// Drops what the port does not take within a moment.
    void write(std::string_view bytes);

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace pinna::hosts
