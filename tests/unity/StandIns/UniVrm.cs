// Stand-ins for the parts of UniVRM 0.131 that the package uses. They act as UniVRM's source does: expressions
// overwrite the mesh shapes that they bind, look-at goes through the avatar's range maps, and VRM 1.0 does both,
// and copies its control rig onto the bones, at execution order 11000.
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;

public class TestRangeMap
{
    public float CurveXRangeDegree = 90, CurveYRangeDegree = 10;
    public float Map(float src) => Mathf.Clamp(src / CurveXRangeDegree, 0, 1) * CurveYRangeDegree;
}

/// <summary>Sums expressions into the one mesh shape that each binds, and writes every shape that got a value, even 0.</summary>
public class TestMerger
{
    public SkinnedMeshRenderer Mesh;
    public readonly Dictionary<string, int> Bindings = new Dictionary<string, int>();
    readonly Dictionary<int, float> _sums = new Dictionary<int, float>();

    public void Accumulate(string name, float weight)
    {
        if (Bindings.TryGetValue(name, out int shape)) _sums[shape] = 100 * weight + (_sums.TryGetValue(shape, out float sum) ? sum : 0);
    }

    public void Apply()
    {
        foreach (var sum in _sums) Mesh.SetBlendShapeWeight(sum.Key, sum.Value);
        _sums.Clear();
    }
}

namespace VRM
{
    public class CurveMapper : TestRangeMap { }
    public class BlendShapeClip : UnityEngine.Object { public string BlendShapeName; }
    public class BlendShapeAvatar : UnityEngine.Object { public List<BlendShapeClip> Clips = new List<BlendShapeClip>(); }

    public struct BlendShapeKey
    {
        public string Name { get; private set; }
        public static BlendShapeKey CreateFromClip(BlendShapeClip clip) => new BlendShapeKey { Name = clip.BlendShapeName };
    }

    public class VRMBlendShapeProxy : MonoBehaviour
    {
        public readonly TestMerger TestMerger = new TestMerger();
        public BlendShapeAvatar BlendShapeAvatar;
        public void AccumulateValue(BlendShapeKey key, float value) => TestMerger.Accumulate(key.Name, value);
        public void Apply() => TestMerger.Apply();
    }

    public class VRMLookAtHead : MonoBehaviour
    {
        public Transform Target;
        public event Action<float, float> YawPitchChanged;
        public void RaiseYawPitchChanged(float yaw, float pitch) => YawPitchChanged?.Invoke(yaw, pitch);
    }

    /// <summary>It only accumulates. Someone else has to call Apply.</summary>
    public class VRMLookAtBlendShapeApplyer : MonoBehaviour
    {
        public CurveMapper Horizontal = ToOne(), VerticalDown = ToOne(), VerticalUp = ToOne();
        static CurveMapper ToOne() => new CurveMapper { CurveYRangeDegree = 1 };

        void Start() => GetComponent<VRMLookAtHead>().YawPitchChanged += (yaw, pitch) =>
        {
            var merger = GetComponent<VRMBlendShapeProxy>().TestMerger;
            merger.Accumulate("LookRight", Horizontal.Map(yaw));
            merger.Accumulate("LookDown", VerticalDown.Map(-pitch));
        };
    }
}

namespace UniGLTF.Extensions.VRMC_vrm
{
    public enum LookAtType { bone, expression }
}

namespace UniVRM10
{
    using UniGLTF.Extensions.VRMC_vrm;

    public class CurveMapper : TestRangeMap { }

    public struct ExpressionKey
    {
        public string Name;
        public static ExpressionKey CreateCustom(string key) => new ExpressionKey { Name = key };
    }

    public class VRM10ObjectLookAt
    {
        public enum LookAtTargetTypes { SpecifiedTransform, YawPitchValue }
        public LookAtType LookAtType;
        public CurveMapper HorizontalOuter = new CurveMapper(), VerticalDown = new CurveMapper(), VerticalUp = new CurveMapper();
    }

    public class VRM10Object : UnityEngine.Object { public VRM10ObjectLookAt LookAt = new VRM10ObjectLookAt(); }

    /// <summary>Turns a bone about the world's axes as they were when this was made.</summary>
    sealed class RestPose
    {
        public readonly Transform Bone;
        readonly Quaternion _local, _world;
        public RestPose(Transform bone) { Bone = bone; _local = bone.localRotation; _world = bone.rotation; }
        public void Turn(Quaternion turn) => Bone.localRotation = _local * Quaternion.Inverse(_world) * turn * _world;
    }

    public sealed class Vrm10RuntimeControlRig
    {
        readonly Dictionary<HumanBodyBones, Transform> _controls = new Dictionary<HumanBodyBones, Transform>();
        readonly Dictionary<HumanBodyBones, RestPose> _targets;

        internal Vrm10RuntimeControlRig(Dictionary<HumanBodyBones, Transform> bones, Transform avatar)
        {
            _targets = bones.ToDictionary(own => own.Key, own => new RestPose(own.Value));
            var root = Under(avatar, Vector3.zero);
            foreach (var bone in bones)
            {
                var above = bones.Where(own => own.Value == bone.Value.parent).Select(own => _controls[own.Key]);
                _controls[bone.Key] = Under(above.FirstOrDefault() ?? root, bone.Value.position);
            }
        }

        public Transform GetBoneTransform(HumanBodyBones bone) => _controls.TryGetValue(bone, out Transform own) ? own : null;

        internal void Process()
        {
            _targets[HumanBodyBones.Hips].Bone.position = _controls[HumanBodyBones.Hips].position;
            foreach (var target in _targets) target.Value.Turn(_controls[target.Key].localRotation);
        }

        static Transform Under(Transform parent, Vector3 position)
        {
            var own = new GameObject().transform;
            own.parent = parent;
            own.position = position;
            own.rotation = Quaternion.identity;
            return own;
        }
    }

    public sealed class Vrm10RuntimeExpression
    {
        internal readonly Dictionary<ExpressionKey, float> Weights;
        internal Vrm10RuntimeExpression(IEnumerable<string> names) => Weights = names.ToDictionary(ExpressionKey.CreateCustom, _ => 0f);
        public IReadOnlyList<ExpressionKey> ExpressionKeys => Weights.Keys.ToList();
        public float LookAtOverrideRate { get; set; }
        public void SetWeight(ExpressionKey expressionKey, float weight)
        {
            if (Weights.ContainsKey(expressionKey)) Weights[expressionKey] = weight;
        }
    }

    public sealed class Vrm10RuntimeLookAt
    {
        public float Yaw { get; private set; }
        public float Pitch { get; private set; }
        public void SetYawPitchManually(float yaw, float pitch) { Yaw = yaw; Pitch = pitch; }
    }

    public class Vrm10Runtime
    {
        readonly Vrm10Instance _instance;
        readonly List<RestPose> _eyes = new List<RestPose>();

        internal Vrm10Runtime(Vrm10Instance instance)
        {
            _instance = instance;
            var bones = instance.GetComponent<Animator>().TestBones;
            if (instance.TestHasControlRig) ControlRig = new Vrm10RuntimeControlRig(bones, instance.transform);
            Expression = new Vrm10RuntimeExpression(instance.TestMerger.Bindings.Keys);
            if (instance.Vrm.LookAt.LookAtType == LookAtType.bone && bones.ContainsKey(HumanBodyBones.LeftEye) && bones.ContainsKey(HumanBodyBones.RightEye))
                _eyes.AddRange(new[] { new RestPose(bones[HumanBodyBones.LeftEye]), new RestPose(bones[HumanBodyBones.RightEye]) });
        }

        public Vrm10RuntimeControlRig ControlRig { get; }
        public Vrm10RuntimeExpression Expression { get; }
        public Vrm10RuntimeLookAt LookAt { get; } = new Vrm10RuntimeLookAt();

        public void Process()
        {
            ControlRig?.Process();
            var maps = _instance.Vrm.LookAt;
            float yaw = LookAt.Yaw * (1 - Expression.LookAtOverrideRate), pitch = LookAt.Pitch * (1 - Expression.LookAtOverrideRate);
            float right = maps.HorizontalOuter.Map(yaw), down = maps.VerticalDown.Map(-pitch);
            foreach (var eye in _eyes) eye.Turn(Quaternion.Euler(down - maps.VerticalUp.Map(pitch), right - maps.HorizontalOuter.Map(-yaw), 0));
            foreach (var own in Expression.Weights)
            {
                var look = own.Key.Name == "lookRight" ? right : own.Key.Name == "lookDown" ? down : float.NaN;
                _instance.TestMerger.Accumulate(own.Key.Name, _eyes.Count > 0 || float.IsNaN(look) ? own.Value : Math.Min(look, 1));
            }
            _instance.TestMerger.Apply();
        }
    }

    [DefaultExecutionOrder(11000)]
    public class Vrm10Instance : MonoBehaviour
    {
        public readonly TestMerger TestMerger = new TestMerger();
        public bool TestHasControlRig;
        public VRM10Object Vrm = new VRM10Object();
        public VRM10ObjectLookAt.LookAtTargetTypes LookAtTargetType;
        Vrm10Runtime _runtime;

        public Vrm10Runtime Runtime => _runtime ?? (_runtime = new Vrm10Runtime(this));
        public bool TryGetBoneTransform(HumanBodyBones bone, out Transform t) => (t = GetComponent<Animator>().GetBoneTransform(bone)) != null;
        void LateUpdate() => Runtime.Process();
    }
}
