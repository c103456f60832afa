using System;

namespace VTuberRelay
{
    /// <summary>Builds frames from datagrams. The relay ends every frame with /VMC/Ext/T.</summary>
    public sealed class FrameAssembler : IOscHandler
    {
        static readonly byte[] Weight = OscMessage.Address("/VMC/Ext/Blend/Val");
        static readonly byte[] Bone = OscMessage.Address("/VMC/Ext/Bone/Pos");
        static readonly byte[] Root = OscMessage.Address("/VMC/Ext/Root/Pos");
        static readonly byte[] End = OscMessage.Address("/VMC/Ext/T");
        static readonly byte[] Frame = OscMessage.Address("/relay/v1/frame");
        static readonly byte[] Gaze = OscMessage.Address("/relay/v1/gaze");
        static readonly byte[] Seat = OscMessage.Address("/relay/v1/seat");
        static readonly byte[] Body = OscMessage.Address("/relay/v1/body");
        static readonly byte[] SceneryBoxes = OscMessage.Address("/relay/v1/scenery");

        /// <summary>The corners of the boxes of a clip that is being mimed.</summary>
        public readonly FloatList Scenery = new FloatList(1200);

        public readonly NameTable Expressions = new NameTable(RelayFrame.MaxExpressions);
        public readonly NameTable Bones = new NameTable(RelayFrame.MaxBones);
        public readonly NameTable People = new NameTable(256);
        public readonly FrameBuffer Frames = new FrameBuffer();
        public readonly WalkGuide Walk = new WalkGuide();

        readonly NameTable _roots = new NameTable(1);
        readonly RelayFrame _frame = new RelayFrame();
        readonly float[] _numbers = new float[RelayFrame.PoseSize];
        volatile int _badPackets;
        double _arrival;
        int _microseconds;
        bool _stamped;

        public int BadPackets => _badPackets;

        public void Receive(byte[] data, int length, double arrival)
        {
            _arrival = arrival;
            if (!OscPacket.Dispatch(data, length, this)) _badPackets++;
        }

        bool IOscHandler.Handle(OscMessage message)
        {
            int index;
            if (message.Is(Weight))
                return message.TryRead(Expressions, out index) && Store(message, _frame.Weights, index, 1);
            if (message.Is(Bone))
                return message.TryRead(Bones, out index) && Store(message, _frame.Bones, index, RelayFrame.PoseSize);
            if (message.Is(Root))
                return message.TryRead(_roots, out index) && Store(message, _frame.Root, 0, RelayFrame.PoseSize);
            if (message.Is(Gaze))
                return message.TryRead(People, out _frame.GazeTarget) && Store(message, _frame.Gaze, 0, _frame.Gaze.Length);
            if (message.Is(Seat)) return Store(message, _frame.Seat, 0, _frame.Seat.Length);
            if (message.Is(Body)) return message.TryRead(out _frame.BodyScale);
            if (message.Is(SceneryBoxes)) return Scenery.Set(message, _arrival);
            if (message.Is(Frame)) return Stamp(message);
            return message.Is(End) ? Finish(message) : Walk.Handle(message, _arrival);
        }

        bool Store(OscMessage message, float[] values, int index, int size)
        {
            if (!message.TryRead(_numbers, 0, size)) return false;
            if (index != NameTable.None) Array.Copy(_numbers, 0, values, index * size, size);
            return true;
        }

        bool Stamp(OscMessage message)
        {
            if (!message.TryRead(out int microseconds) || !message.TryRead(out int tracking)) return false;
            _frame.Time += unchecked(microseconds - _microseconds) * 1e-6; // the counter wraps
            _microseconds = microseconds;
            _frame.Tracking = tracking >= 0 && tracking <= (int)Tracking.Lost ? (Tracking)tracking : Tracking.Tracked;
            _stamped = true;
            return true;
        }

        bool Finish(OscMessage message)
        {
            if (!message.TryRead(out float time)) return false;
            if (!_stamped) // a plain VMC output
            {
                _frame.Time = time;
                _frame.Tracking = Tracking.Tracked;
            }
            Frames.Add(_frame, _arrival);
            _frame.Gaze[3] = _frame.BodyScale = 0; // a command that is not repeated lapses
            _stamped = false;
            return true;
        }
    }
}
