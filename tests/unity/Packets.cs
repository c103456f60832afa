using System;
using System.Collections.Generic;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Threading;
using NUnit.Framework;

/// <summary>Builds OSC without the package's help.</summary>
static class Packets
{
    public static byte[] Message(string address, params object[] arguments)
    {
        var tags = "," + string.Concat(arguments.Select(a => a is string ? "s" : a is int ? "i" : "f"));
        var body = arguments.SelectMany(a => a is string ? Text((string)a) : a is int ? Word((int)a) : BitConverter.GetBytes(Convert.ToSingle(a)).Reverse());
        return Text(address).Concat(Text(tags)).Concat(body).ToArray();
    }

    public static byte[] Bundle(params byte[][] parts) =>
        Text("#bundle").Concat(new byte[8]).Concat(parts.SelectMany(part => Word(part.Length).Concat(part))).ToArray();

    public static byte[] Weight(string name, double value) => Message("/VMC/Ext/Blend/Val", name, value);

    public static byte[] Turn(string bone, double pitch, double yaw)
    {
        var q = UnityEngine.Quaternion.Euler((float)pitch, (float)yaw, 0);
        return Message(bone == "root" ? "/VMC/Ext/Root/Pos" : "/VMC/Ext/Bone/Pos", bone, 0.0, 0.5, 0.0, q.x, q.y, q.z, q.w);
    }

    public static byte[] Frame(double time, int tracking, params byte[][] parts) => Bundle(
        Bundle(parts), Message("/relay/v1/frame", unchecked((int)(long)Math.Round(time * 1e6)), tracking), Message("/VMC/Ext/T", time));

    public static int FreePort()
    {
        using (var probe = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0))) return ((IPEndPoint)probe.Client.LocalEndPoint).Port;
    }

    public static void Send(int port, byte[] packet)
    {
        using (var client = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)))
            client.Send(packet, packet.Length, new IPEndPoint(IPAddress.Loopback, port));
    }

    public static void WaitFor(Func<bool> condition)
    {
        for (var tries = 0; !condition(); tries++)
        {
            Assert.Less(tries, 5000, "gave up waiting");
            Thread.Sleep(2);
        }
    }

    static IEnumerable<byte> Word(int value) => BitConverter.GetBytes(value).Reverse();

    static IEnumerable<byte> Text(string text) => Encoding.UTF8.GetBytes(text).Concat(new byte[4 - Encoding.UTF8.GetByteCount(text) % 4]);
}
