using System.Threading;

namespace VTuberRelay
{
    public enum WalkState { Stop, Idle, Go, Arrived }

    /// <summary>The walking guide's latest word. It belongs to no frame, since it is never delayed.</summary>
    public sealed class WalkGuide
    {
        public const int MostValues = 256;

        static readonly byte[] StateAddress = OscMessage.Address("/relay/v1/walk");
        static readonly byte[] RouteAddress = OscMessage.Address("/relay/v1/route");
        static readonly byte[] WaypointsAddress = OscMessage.Address("/relay/v1/waypoints");
        static readonly byte[] HazardAddress = OscMessage.Address("/relay/v1/hazard");

        /// <summary>Pairs of x and z in the tracking space.</summary>
        public readonly FloatList Route = new FloatList(MostValues), Waypoints = new FloatList(MostValues);

        /// <summary>x, z and distance, or nothing.</summary>
        public readonly FloatList Hazard = new FloatList(3);

        readonly NameTable _words = new NameTable(32);
        volatile WalkState _state;
        double _arrival = double.NegativeInfinity;

        /// <summary>Stop, once the relay has fallen silent.</summary>
        public WalkState State(double now) => now - Volatile.Read(ref _arrival) < FloatList.Stale ? _state : WalkState.Stop;

        /// <summary>False for a bad message of the guide's. Other messages are left alone.</summary>
        internal bool Handle(OscMessage message, double arrival)
        {
            if (message.Is(RouteAddress)) return Route.Set(message, arrival);
            if (message.Is(WaypointsAddress)) return Waypoints.Set(message, arrival);
            if (message.Is(HazardAddress))
            {
                var none = Word(ref message) == "none";
                return Hazard.Set(message, none ? double.NegativeInfinity : arrival);
            }
            if (!message.Is(StateAddress)) return true;
            var word = Word(ref message);
            _state = word == "go" ? WalkState.Go : word == "idle" ? WalkState.Idle : word == "arrived" ? WalkState.Arrived : WalkState.Stop;
            Volatile.Write(ref _arrival, arrival);
            return true;
        }

        string Word(ref OscMessage message) => message.TryRead(_words, out var index) && index != NameTable.None ? _words[index] : "";
    }
}
