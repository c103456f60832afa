using System.Collections.Generic;
using UniGLTF.Extensions.VRMC_vrm;
using UnityEngine;
using UniVRM10;

[assembly: UnityEngine.Scripting.AlwaysLinkAssembly] // nothing refers to this assembly, so a build would strip it

namespace VTuberRelay
{
    sealed class Vrm1Rig : AvatarRig
    {
        readonly Vrm10Instance _instance;
        readonly List<ExpressionKey> _keys;
        readonly bool _eyesAreShapes;

        Vrm1Rig(GameObject avatar, Vrm10Instance instance) : base(avatar)
        {
            _instance = instance;
            _eyesAreShapes = instance.Vrm.LookAt.LookAtType != LookAtType.bone
                || RawBone(HumanBodyBones.LeftEye) == null || RawBone(HumanBodyBones.RightEye) == null;
            _keys = new List<ExpressionKey>(instance.Runtime.Expression.ExpressionKeys);
            foreach (var key in _keys) ExpressionNames.Add(key.Name);
        }

        [RuntimeInitializeOnLoadMethod(RuntimeInitializeLoadType.BeforeSceneLoad)]
        static void Install() => Register(Adapt);

        static AvatarRig Adapt(GameObject avatar)
        {
            var instance = avatar.GetComponentInChildren<Vrm10Instance>();
            return instance != null && instance.Vrm != null ? new Vrm1Rig(avatar, instance) : null;
        }

        public override float LookFreedom => 1 - _instance.Runtime.Expression.LookAtOverrideRate;

        public override Transform Bone(HumanBodyBones bone)
        {
            // Eye bones are posed after UniVRM, whose range map would turn 90 degrees into 10.
            if (bone == HumanBodyBones.LeftEye || bone == HumanBodyBones.RightEye) return _eyesAreShapes ? null : RawBone(bone);
            // An avatar loaded at run time has a control rig, which overwrites the raw bones. A prefab has none.
            var rig = _instance.Runtime.ControlRig;
            return rig != null ? rig.GetBoneTransform(bone) : RawBone(bone);
        }

        protected override void SetOwnWeight(int index, float weight) =>
            _instance.Runtime.Expression.SetWeight(_keys[index], weight);

        public override void Look(float pitch, float yaw)
        {
            if (_eyesAreShapes)
            {
                var maps = _instance.Vrm.LookAt;
                yaw = Stretched(yaw, maps.HorizontalOuter.CurveXRangeDegree);
                pitch = Stretched(pitch, (pitch > 0 ? maps.VerticalDown : maps.VerticalUp).CurveXRangeDegree);
            }
            _instance.LookAtTargetType = VRM10ObjectLookAt.LookAtTargetTypes.YawPitchValue;
            _instance.Runtime.LookAt.SetYawPitchManually(yaw, -pitch);
        }

        Transform RawBone(HumanBodyBones bone) => _instance.TryGetBoneTransform(bone, out Transform raw) ? raw : null;
    }
}
