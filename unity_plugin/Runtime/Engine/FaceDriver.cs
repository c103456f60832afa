using System.Collections.Generic;
using System.Linq;

namespace VTuberRelay
{
    /// <summary>Puts a frame's weights on an avatar.</summary>
    sealed class FaceDriver
    {
        public readonly List<string> Unmatched = new List<string>();

        readonly AvatarRig _rig;
        readonly List<int[]> _targets = new List<int[]>();
        readonly float[] _weights;

        public FaceDriver(AvatarRig rig)
        {
            _rig = rig;
            _weights = new float[rig.ExpressionNames.Count];
        }

        public void Apply(RelayFrame frame, NameTable names)
        {
            while (_targets.Count < names.Count) Match(names[_targets.Count]);
            for (var i = 0; i < _weights.Length; i++) _weights[i] = float.NaN;
            // Two names can mean one shape, as A and aa do. The larger wins; they do not add up.
            for (var name = 0; name < _targets.Count; name++)
                foreach (var target in _targets[name])
                    if (float.IsNaN(_weights[target]) || frame.Weights[name] > _weights[target])
                        _weights[target] = frame.Weights[name];
            for (var i = 0; i < _weights.Length; i++)
                if (!float.IsNaN(_weights[i])) _rig.SetWeight(i, _weights[i]);
            _rig.ApplyWeights();
        }

        void Match(string name)
        {
            var all = ShapeMatcher.Match(name, _rig.ExpressionNames);
            var own = all.Where(index => index < _rig.OwnExpressions).ToArray();
            _targets.Add(own.Length > 0 ? own : all);
            if (all.Length == 0) Unmatched.Add(name);
        }
    }
}
