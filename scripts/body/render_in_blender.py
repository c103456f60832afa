"""The half of `scripts.body.render` that runs inside Blender. It knows VMC and VRM, and nothing of relay."""

import json
import sys
from importlib import import_module
from typing import Any

# Only Blender's own Python has these.
addon_utils, bpy, mathutils = (import_module(name) for name in ("addon_utils", "bpy", "mathutils"))
_VRM1_THUMB = {"Proximal": "Metacarpal", "Intermediate": "Proximal"}


def _place(pose: list[float]) -> Any:
    """From Unity's axes. The add-on makes either version face -Y, with Z up."""
    return mathutils.Vector((-pose[0], -pose[2], pose[1]))


def _turn(pose: list[float]) -> Any:
    return mathutils.Quaternion((pose[6], pose[3], pose[5], -pose[4]))


class Avatar:
    def __init__(self, path: str) -> None:
        bpy.ops.import_scene.vrm(filepath=path)
        self.armature = next(own for own in bpy.data.objects if own.type == "ARMATURE")
        vrm = self.armature.data.vrm_addon_extension
        self.is_vrm1 = vrm.spec_version == "1.0"
        if self.is_vrm1:
            listed = vrm.vrm1.humanoid.human_bones.human_bone_name_to_human_bone()
            names = {name.value: bone.node.bone_name for name, bone in listed.items()}
            self.expressions = vrm.vrm1.expressions.all_name_to_expression_dict()
        else:
            names = {bone.bone: bone.node.bone_name for bone in vrm.vrm0.humanoid.human_bones}
            self.expressions = {group.name: group for group in vrm.vrm0.blend_shape_master.blend_shape_groups}
        self._bones = {name.lower(): self.armature.pose.bones[own] for name, own in names.items() if own}

    def bone(self, name: str) -> Any:
        for unity, vrm1 in _VRM1_THUMB.items() if self.is_vrm1 else ():
            if name.endswith("Thumb" + unity):
                return self._bones.get(name.replace(unity, vrm1).lower())
        return self._bones.get(name.lower())

    def save_as_vrm1(self, path: str) -> None:
        """The add-on carries the bones over to 1.0, but not the expressions."""
        vrm = self.armature.data.vrm_addon_extension
        vrm.spec_version = "1.0"
        presets = vrm.vrm1.expressions.all_name_to_expression_dict()
        for old, new in {"A": "aa", "Blink": "blink", "Blink_L": "blinkLeft", "Blink_R": "blinkRight"}.items():
            for bind in self.expressions[old].binds if old in self.expressions else ():
                copy = presets[new].morph_target_binds.add()
                copy.node.mesh_object_name = bind.mesh.mesh_object_name
                copy.index, copy.weight = bind.index, bind.weight
        bpy.ops.export_scene.vrm(filepath=path, ignore_warning=True)

    def show(self, shot: dict[str, Any]) -> float:
        """Returns how far the worst of the positions sent is from that bone's own."""
        for bone in self.armature.pose.bones:
            bone.matrix_basis = mathutils.Matrix()
        worst = 0.0
        for name, pose in shot["bones"].items():
            if bone := self.bone(name):
                rest = bone.bone.matrix_local.to_quaternion()
                offset = bone.bone.head_local - (bone.parent.bone.head_local if bone.parent else mathutils.Vector())
                bone.rotation_mode, bone.rotation_quaternion = "QUATERNION", rest.inverted() @ _turn(pose) @ rest
                if name == "Hips":
                    bone.location = rest.inverted() @ (_place(pose) - offset)
                elif any(pose[:3]):
                    worst = max(worst, (_place(pose) - offset).length)
        root = shot["bones"].get("root", [0, 0, 0, 0, 0, 0, 1])
        self.armature.matrix_world = mathutils.Matrix.LocRotScale(_place(root), _turn(root), None)
        for name, expression in self.expressions.items():
            expression.preview = shot["weights"].get(name, 0.0)
        bpy.context.view_layer.update()
        return worst


def _heights() -> list[float]:
    graph = bpy.context.evaluated_depsgraph_get()
    meshes = [own.evaluated_get(graph) for own in bpy.data.objects if own.type == "MESH"]
    return [(own.matrix_world @ vertex.co).z for own in meshes for vertex in own.data.vertices]


def _studio() -> Any:
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 12, False
    scene.render.resolution_x, scene.render.resolution_y = 240, 300
    scene.view_settings.view_transform = "Standard"
    scene.world = bpy.data.worlds.new("world")
    scene.world.color = 0.7, 0.7, 0.7
    scene.camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    scene.camera.data.type = "ORTHO"
    scene.collection.objects.link(scene.camera)
    return scene


def main() -> None:
    job = json.load(sys.stdin)
    sys.path.insert(0, job["addon"])
    bpy.ops.wm.read_homefile(use_empty=True)
    addon_utils.enable("io_scene_vrm", default_set=True)
    avatar = Avatar(job["vrm"])
    if "save_as_vrm1" in job:
        avatar.save_as_vrm1(job["save_as_vrm1"])
        return
    scene = _studio()
    floor, top, chin = min(_heights()), max(_heights()), avatar.bone("Head").bone.head_local.z
    for shot in job["shots"]:
        worst, rise = avatar.show(shot), min(_heights()) - floor
        print(f"  {shot['view']}: lowest point {100 * rise:+.1f} cm, bones off by {1000 * worst:.1f} mm")
        middle, size = (
            ((top + chin) / 2 - 0.03, 1.7 * (top - chin)) if shot["view"] == "face" else (0.55 * top, 1.1 * top)
        )
        toward = mathutils.Vector((1, 0, 0) if shot["view"] == "side" else (0, -1, 0))
        scene.camera.location = avatar.armature.location + 9 * toward + mathutils.Vector((0, 0, middle))
        scene.camera.rotation_euler = toward.to_track_quat("Z", "Y").to_euler()
        scene.camera.data.ortho_scale, scene.render.filepath = size, shot["picture"]
        bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()
