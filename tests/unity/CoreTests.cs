using System;
using System.Linq;
using System.Net;
using System.Net.Sockets;
using NUnit.Framework;
using VTuberRelay;
using static Packets;

[TestFixture]
public class CoreTests
{
    static readonly byte[] Good = Frame(1, 1, Weight("にっこり", 0.25), Bundle(Turn("Head", 0, 30)), Message("/other", 1, "x"));

    FrameAssembler _stream;
    RelayFrame _frame;

    [SetUp]
    public void Reset()
    {
        _stream = new FrameAssembler();
        _frame = new RelayFrame();
    }

    void Receive(byte[] packet, double arrival = 0) => _stream.Receive(packet, packet.Length, arrival);

    [Test]
    public void ReadsNestedBundlesAndUtf8Names()
    {
        Receive(Good);
        Assert.True(_stream.Frames.Sample(0, false, _frame));
        Assert.AreEqual("にっこり", _stream.Expressions[0]);
        Assert.AreEqual(0.25f, _frame.Weights[0]);
        Assert.AreEqual(Math.Sin(Math.PI / 12), _frame.Bones[4], 1e-6);
        Assert.AreEqual(0, _stream.BadPackets);
    }

    [Test]
    public void OnlyWholeFramesAreHandedOver()
    {
        Receive(Weight("A", 1));
        Assert.False(_stream.Frames.Sample(0, false, _frame));
        Receive(Message("/VMC/Ext/T", 1.0));
        Assert.True(_stream.Frames.Sample(0, false, _frame) && _frame.Weights[0] == 1);
    }

    [Test]
    public void NoTruncatedPacketBecomesAFrame()
    {
        for (var length = 0; length < Good.Length; length++) Receive(Good.Take(length).ToArray());
        Assert.False(_stream.Frames.Sample(0, false, _frame));
        Assert.AreEqual(Good.Length - 3, _stream.BadPackets); // three cuts fall between elements
    }

    [Test]
    public void RandomDamageNeverThrowsOrStopsReception()
    {
        var random = new Random(1);
        for (var round = 0; round < 200000; round++)
        {
            var packet = (byte[])Good.Clone();
            if (round % 10 == 0) random.NextBytes(packet);
            for (var edits = random.Next(1, 5); edits > 0; edits--) packet[random.Next(packet.Length)] = (byte)random.Next(256);
            Receive(packet);
        }
        Assert.Greater(_stream.BadPackets, 50000);
        Receive(Frame(500, 1, Turn("root", 0, 0)), 9000);
        Assert.True(_stream.Frames.Sample(9000, true, _frame));
        Assert.AreEqual(0.5f, _frame.Root[1]);
        Assert.False(_frame.Weights.Any(float.IsInfinity));
    }

    [Test]
    public void NaNAndEndlessNestingAreCounted()
    {
        Receive(Good);
        Receive(Frame(1.01, 1, Weight("にっこり", double.NaN)));
        Receive(Enumerable.Range(0, 100).Aggregate(Weight("A", 1), (inner, _) => Bundle(inner)));
        _stream.Frames.Sample(0, false, _frame);
        Assert.AreEqual(2, _stream.BadPackets);
        Assert.AreEqual(0.25f, _frame.Weights[0]);
    }

    [TestCase(0.0)]
    [TestCase(2146.0)] // the microsecond counter wraps
    public void SixtyHertzWithJitterIsSmoothAt144(double start)
    {
        var random = new Random(2);
        var next = 0;
        var previous = float.NaN;
        for (var now = 0.0; now < 4; now += 1 / 144.0)
        {
            for (; next / 60.0 + 0.004 <= now; next++)
                Receive(Frame(start + next / 60.0, 1, Weight("A", next / 240.0), Turn("Head", 0, 100 + next)), next / 60.0 + 0.001 * random.NextDouble() * (next % 5));
            if (!_stream.Frames.Sample(now, true, _frame)) continue;
            if (now > 0.5) Assert.AreEqual(1 / 576.0, _frame.Weights[0] - previous, 1e-4);
            Assert.AreEqual(1, _frame.Bones.Skip(3).Take(4).Sum(part => part * part), 1e-5);
            previous = _frame.Weights[0];
        }
    }

    [Test]
    public void ARestartedRelayIsFollowedAtOnce()
    {
        Receive(Frame(900, 1, Weight("A", 0.1)), 10);
        Receive(Frame(0, 1, Weight("A", 0.7)), 12);
        _stream.Frames.Sample(12, true, _frame);
        Assert.AreEqual(0.7f, _frame.Weights[0]);
    }

    [Test]
    public void NothingIsAllocatedPerFrameOnAnyThread()
    {
        var shapes = Enumerable.Range(0, 52).Select(i => Weight("shape" + i, 0.5)).Concat(Enumerable.Range(0, 55).Select(i => Turn("bone" + i, i, i)));
        var packets = Enumerable.Range(0, 1100).Select(i => Frame(i / 1e4, 1, shapes.ToArray())).ToArray();
        using (var receiver = new RelayReceiver(0))
        using (var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp))
        using (var sender = new RelaySender(IPAddress.Loopback, FreePort()))
        {
            socket.Connect(receiver.EndPoint);
            var visemes = new float[15];
            long heap = 0, own = 0;
            for (var i = 0; i < packets.Length; i++)
            {
                if (i == 100)
                {
                    heap = GC.GetTotalMemory(true);
                    own = GC.GetAllocatedBytesForCurrentThread();
                }
                var last = receiver.Stream.Frames.LastArrival;
                socket.Send(packets[i]);
                for (var tries = 0; receiver.Stream.Frames.LastArrival == last && tries < 5000; tries++) System.Threading.Thread.Sleep(1);
                receiver.Stream.Frames.Sample(RelayReceiver.Now, true, _frame);
                sender.SendVisemes(visemes);
            }
            own = GC.GetAllocatedBytesForCurrentThread() - own;
            heap = GC.GetTotalMemory(false) - heap;
            Console.WriteLine($"1000 frames allocated {own} bytes on this thread and grew the heap by {heap}.");
            Assert.AreEqual(0, own);
            Assert.Less(heap, 16000); // the smallest object is 16 bytes, so one a frame would show
        }
    }

    [Test]
    public void TheReceiverTakesLargeDatagramsSurvivesBadOnesAndFreesItsPort()
    {
        int port;
        using (var receiver = new RelayReceiver(0))
        {
            port = receiver.EndPoint.Port;
            Assert.AreEqual(IPAddress.Loopback, receiver.EndPoint.Address);
            Assert.Throws<SocketException>(() => new RelayReceiver(port));
            Send(port, new byte[] { 1, 2, 3 });
            Send(port, Frame(1, 1, Message("/padding", new string('x', 65000)), Weight("A", 1)));
            WaitFor(() => receiver.Stream.Frames.Sample(0, false, _frame));
            Assert.AreEqual(1, receiver.Stream.BadPackets);
        }
        new RelayReceiver(port).Dispose();
    }

    [Test]
    public void UnloadingTheDomainFreesThePort()
    {
        var domain = AppDomain.CreateDomain("scripts", null, AppDomain.CurrentDomain.SetupInformation);
        var port = FreePort();
        domain.SetData("port", port);
        domain.DoCallBack(() => new RelayReceiver((int)AppDomain.CurrentDomain.GetData("port")));
        Assert.Throws<SocketException>(() => new RelayReceiver(port));
        AppDomain.Unload(domain);
        new RelayReceiver(port).Dispose();
    }

    [TestCase("eyeBlinkLeft", "EyeBlinkLeft", true)]
    [TestCase("eyeBlinkLeft", "blendShape1.eyeBlink_L", true)]
    [TestCase("EyeBlinkLeft", "eye_blink.L", true)]
    [TestCase("jawOpen", "ARKitJawOpen", true)]
    [TestCase("jawOpen", "M_F00_000_jawopen", true)]
    [TestCase("A", "aa", true)]
    [TestCase("aa", "Fcl_MTH_A", true)]
    [TestCase("O", "vrc.v_oh", true)]
    [TestCase("Blink_L", "blinkLeft", true)]
    [TestCase("blinkRight", "Fcl_EYE_Close_R", true)]
    [TestCase("Joy", "Fcl_ALL_Joy", true)]
    [TestCase("笑い", "Face.笑い", true)]
    [TestCase("Joy", "Fcl_BRW_Joy", false)]
    [TestCase("A", "Brow_A", false)]
    [TestCase("eyeBlinkLeft", "eyeBlink_R", false)]
    [TestCase("Blink_L", "eyeBlinkLeft", false)]
    [TestCase("Blink_L", "eye_blink_L", false)]
    [TestCase("mouthLeft", "mouthSmileLeft", false)]
    public void ShapesMatch(string sent, string onAvatar, bool matches) =>
        Assert.AreEqual(matches ? new[] { 1 } : new int[0], ShapeMatcher.Match(sent, new[] { "other", onAvatar }));
}
