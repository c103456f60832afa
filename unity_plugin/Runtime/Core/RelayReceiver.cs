using System;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Threading;

namespace VTuberRelay
{
    /// <summary>Listens for the relay on a thread of its own.</summary>
    public sealed class RelayReceiver : IDisposable
    {
        public const int DefaultPort = 39539;
        const int PollMicroseconds = 50000; // closing a socket does not wake a blocked thread on every runtime

        public readonly FrameAssembler Stream = new FrameAssembler();

        readonly Socket _socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        readonly Thread _thread;
        volatile bool _closing;

        /// <exception cref="SocketException">The port is taken.</exception>
        public RelayReceiver(int port = DefaultPort, bool loopbackOnly = true)
        {
            try
            {
                // Mono would otherwise let two avatars share a port, and only one of them would move.
                _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, false);
                _socket.ReceiveBufferSize = 1 << 20;
                _socket.Bind(new IPEndPoint(loopbackOnly ? IPAddress.Loopback : IPAddress.Any, port));
            }
            catch
            {
                _socket.Close();
                throw;
            }
            EndPoint = (IPEndPoint)_socket.LocalEndPoint;
            AppDomain.CurrentDomain.DomainUnload += OnDomainUnload;
            _thread = new Thread(Listen) { Name = "relay receiver", IsBackground = true };
            _thread.Start();
        }

        /// <summary>Seconds, on the clock that arrivals are stamped with.</summary>
        public static double Now => Stopwatch.GetTimestamp() / (double)Stopwatch.Frequency;

        public IPEndPoint EndPoint { get; }

        /// <summary>The port is free when this returns.</summary>
        public void Dispose()
        {
            _closing = true;
            AppDomain.CurrentDomain.DomainUnload -= OnDomainUnload;
            _thread.Join();
            _socket.Close();
        }

        void OnDomainUnload(object sender, EventArgs arguments) => Dispose();

        void Listen()
        {
            var buffer = new byte[OscPacket.MaxSize];
            while (!_closing)
            {
                try
                {
                    if (_socket.Poll(PollMicroseconds, SelectMode.SelectRead))
                        Stream.Receive(buffer, _socket.Receive(buffer), Now);
                }
                catch (SocketException)
                {
                    Thread.Sleep(1); // the network changed, or Windows reported an ICMP error
                }
            }
        }
    }
}
