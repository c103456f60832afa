using System;
using System.Net;
using System.Net.Sockets;

namespace VTuberRelay
{
    /// <summary>Sends lists of floats to the relay's control port.</summary>
    public sealed class RelaySender : IDisposable
    {
        public const int DefaultPort = 39545;
        public const int VisemeCount = 15;

        static readonly byte[] Visemes = OscMessage.Address("/relay/v1/visemes");
        static readonly byte[] Voice = OscMessage.Address("/relay/v1/voice");
        static readonly byte[] Sensors = OscMessage.Address("/relay/v1/sensors");

        readonly Socket _socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        readonly byte[] _buffer = new byte[1024];
        readonly float[] _level = new float[1];

        public RelaySender(IPAddress host, int port = DefaultPort)
        {
            _socket.Blocking = false;
            _socket.Connect(new IPEndPoint(host, port));
        }

        /// <summary>The 15 weights in Oculus's order: sil, PP, FF, TH, DD, kk, CH, SS, nn, RR, aa, E, ih, oh, ou.</summary>
        public void SendVisemes(float[] weights) => Send(Visemes, weights, VisemeCount);

        public void SendLevel(float rms)
        {
            _level[0] = rms;
            Send(Voice, _level, 1);
        }

        public void SendSensors(float[] touching) => Send(Sensors, touching, touching.Length);

        public void Dispose() => _socket.Close();

        void Send(byte[] address, float[] values, int count)
        {
            if (values.Length < count) throw new ArgumentException($"Expected {count} values, not {values.Length}.");
            Array.Clear(_buffer, 0, _buffer.Length);
            Array.Copy(address, _buffer, address.Length);
            var tags = (address.Length + 3) / 4 * 4;
            var at = tags + (count + 1) / 4 * 4 + 4;
            _buffer[tags] = (byte)',';
            for (var i = 0; i < count; i++)
            {
                _buffer[tags + 1 + i] = (byte)'f';
                var bits = BitConverter.SingleToInt32Bits(values[i]);
                for (var shift = 24; shift >= 0; shift -= 8) _buffer[at++] = (byte)(bits >> shift);
            }
            // This overload reports an absent relay instead of throwing, and that is no error.
            _socket.Send(_buffer, 0, at, SocketFlags.None, out SocketError ignored);
        }
    }
}
