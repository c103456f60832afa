// Stand-ins for the parts of UniVRM 0.131 that the package uses. They only record what they are told.
using System.Collections.Generic;
using UnityEngine;

namespace VRM
{
    public class BlendShapeClip : Object { public string BlendShapeName; }
    public class BlendShapeAvatar : Object { public List<BlendShapeClip> Clips = new List<BlendShapeClip>(); }

    public struct BlendShapeKey
    {
        public string Name { get; private set; }
        public static BlendShapeKey CreateFromClip(BlendShapeClip clip) => new BlendShapeKey { Name = clip.BlendShapeName };
    }

    public class VRMBlendShapeProxy : MonoBehaviour
    {
        public BlendShapeAvatar BlendShapeAvatar;
        public Dictionary<string, float> TestApplied;
        Dictionary<string, float> _pending = new Dictionary<string, float>();
        public void AccumulateValue(BlendShapeKey key, float value) => _pending[key.Name] = value + (_pending.TryGetValue(key.Name, out float sum) ? sum : 0);
        public void Apply()
        {
            TestApplied = _pending;
            _pending = new Dictionary<string, float>();
        }
    }

    public class VRMLookAtHead : MonoBehaviour
    {
        public Transform Target;
        public float Yaw { get; private set; }
        public float Pitch { get; private set; }
        public void RaiseYawPitchChanged(float yaw, float pitch) { Yaw = yaw; Pitch = pitch; }
    }
}

namespace UniVRM10
{
    public struct ExpressionKey
    {
        public string Name;
        public static ExpressionKey CreateCustom(string key) => new ExpressionKey { Name = key };
    }

    public class VRM10ObjectLookAt { public enum LookAtTargetTypes { SpecifiedTransform, YawPitchValue } }
    public sealed class Vrm10RuntimeControlRig { public Transform GetBoneTransform(HumanBodyBones bone) => null; }

    public sealed class Vrm10RuntimeExpression
    {
        public readonly Dictionary<ExpressionKey, float> TestWeights = new Dictionary<ExpressionKey, float>();
        public IReadOnlyList<ExpressionKey> ExpressionKeys => new List<ExpressionKey>(TestWeights.Keys);
        public void SetWeight(ExpressionKey expressionKey, float weight) => TestWeights[expressionKey] = weight;
    }

    public sealed class Vrm10RuntimeLookAt
    {
        public float Yaw { get; private set; }
        public float Pitch { get; private set; }
        public void SetYawPitchManually(float yaw, float pitch) { Yaw = yaw; Pitch = pitch; }
    }

    public class Vrm10Runtime
    {
        public Vrm10RuntimeControlRig ControlRig => null;
        public Vrm10RuntimeExpression Expression { get; } = new Vrm10RuntimeExpression();
        public Vrm10RuntimeLookAt LookAt { get; } = new Vrm10RuntimeLookAt();
    }

    public class Vrm10Instance : MonoBehaviour
    {
        public VRM10ObjectLookAt.LookAtTargetTypes LookAtTargetType;
        public Vrm10Runtime Runtime { get; } = new Vrm10Runtime();
        public bool TryGetBoneTransform(HumanBodyBones bone, out Transform t) => (t = GetComponent<Animator>().GetBoneTransform(bone)) != null;
    }
}
