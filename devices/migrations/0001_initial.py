import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import devices.models
import radlab.core.fields
import radlab.core.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Campaign",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "source",
                    models.CharField(blank=True, help_text="Such as Co-60.", max_length=200),
                ),
                ("facility", models.CharField(blank=True, max_length=200)),
                (
                    "dose_rate",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.positive],
                        verbose_name="dose rate [rad(Si)/s]",
                    ),
                ),
                (
                    "niel",
                    models.FloatField(
                        blank=True,
                        help_text="Of the test particles. It turns fluence into displacement dose.",
                        null=True,
                        validators=[radlab.core.validators.positive],
                        verbose_name="NIEL [MeV·cm²/g]",
                    ),
                ),
                (
                    "standard",
                    models.CharField(
                        blank=True,
                        choices=[
                            (
                                "MIL-STD-883 TM 1019, condition A",
                                "MIL-STD-883 TM 1019, condition A",
                            ),
                            (
                                "MIL-STD-883 TM 1019, condition D",
                                "MIL-STD-883 TM 1019, condition D",
                            ),
                            ("Another standard", "Another standard"),
                        ],
                        help_text="Gives the settings that the campaign is checked against.",
                        max_length=100,
                    ),
                ),
                ("customer", models.CharField(blank=True, max_length=200)),
                ("job", models.CharField(blank=True, max_length=100)),
                ("started_on", models.DateField(blank=True, null=True)),
                ("ended_on", models.DateField(blank=True, null=True)),
                ("dosimetry", models.CharField(blank=True, max_length=200)),
                (
                    "tester",
                    models.CharField(blank=True, help_text="The test equipment.", max_length=200),
                ),
                (
                    "traceability",
                    models.TextField(
                        blank=True,
                        help_text="Such as purchase orders and calibration records.",
                        max_length=2000,
                    ),
                ),
                ("notes", models.TextField(blank=True, max_length=5000)),
                (
                    "min_dose_rate",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="lowest dose rate [rad(Si)/s]",
                    ),
                ),
                (
                    "max_dose_rate",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="highest dose rate [rad(Si)/s]",
                    ),
                ),
                (
                    "min_anneal_hours",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="shortest anneal [h]",
                    ),
                ),
                (
                    "max_anneal_hours",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="longest anneal [h]",
                    ),
                ),
                (
                    "min_anneal_celsius",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="coolest anneal [°C]",
                    ),
                ),
                (
                    "max_anneal_celsius",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="hottest anneal [°C]",
                    ),
                ),
                (
                    "min_parts",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="fewest parts under one bias",
                    ),
                ),
                (
                    "plan",
                    models.JSONField(
                        default=dict, editable=False, help_text="The parts and steps of a copy."
                    ),
                ),
                (
                    "quantity",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("tid", "Ionizing dose [krad(Si)]"),
                            ("ddd", "Displacement dose [MeV/g]"),
                            ("fluence", "Fluence [cm⁻²]"),
                            ("time", "Time [h]"),
                        ],
                        editable=False,
                        help_text="What the exposures measure. The first upload sets it.",
                        max_length=20,
                    ),
                ),
                (
                    "holds",
                    models.CharField(
                        blank=True,
                        editable=False,
                        help_text="Empty for readings; else the type of its table, such as lives or runs.",
                        max_length=20,
                    ),
                ),
                ("revision", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=255)),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="devices.campaign",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Device",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("part_number", models.CharField(max_length=100)),
                ("manufacturer", models.CharField(blank=True, max_length=100)),
                ("description", models.TextField(blank=True, max_length=2000)),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["part_number", "pk"],
            },
        ),
        migrations.CreateModel(
            name="BiasCondition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="As the files of readings write it.", max_length=100
                    ),
                ),
                (
                    "terminals",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="Volts, by terminal.",
                        validators=[devices.models.voltages],
                    ),
                ),
                ("description", models.TextField(blank=True, max_length=2000)),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bias_conditions",
                        to="devices.device",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=255)),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="devices.campaign",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Lot",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("code", models.CharField(max_length=100, verbose_name="lot code")),
                ("wafer", models.CharField(blank=True, max_length=100)),
                ("date_code", models.CharField(blank=True, max_length=100)),
                ("notes", models.TextField(blank=True, max_length=2000)),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lots",
                        to="devices.device",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["code", "pk"],
            },
        ),
        migrations.AddField(
            model_name="campaign",
            name="lot",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="campaigns",
                to="devices.lot",
            ),
        ),
        migrations.CreateModel(
            name="Parameter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(editable=False, max_length=100)),
                ("unit", models.CharField(blank=True, editable=False, max_length=100)),
                (
                    "below",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="fails at or below",
                    ),
                ),
                (
                    "above",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.finite],
                        verbose_name="fails at or above",
                    ),
                ),
                (
                    "change",
                    models.FloatField(
                        blank=True,
                        help_text="From the part's first reading. Negative for a fall.",
                        null=True,
                        validators=[radlab.core.validators.not_zero],
                        verbose_name="fails at a change of",
                    ),
                ),
                (
                    "relative_change",
                    models.FloatField(
                        blank=True,
                        help_text="A signed fraction of the part's first reading.",
                        null=True,
                        validators=[radlab.core.validators.not_zero],
                        verbose_name="fails at a relative change of",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="devices.campaign",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Sample",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("serial", models.CharField(editable=False, max_length=100)),
                (
                    "control",
                    models.BooleanField(
                        default=False, help_text="A control is read but not irradiated."
                    ),
                ),
                (
                    "exclusion",
                    models.CharField(
                        blank=True,
                        help_text="While there is a reason, analyses leave the part out and say so.",
                        max_length=500,
                        verbose_name="reason to exclude",
                    ),
                ),
                (
                    "bias",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.biascondition",
                    ),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="devices.campaign",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="SavedMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("name", models.CharField(max_length=100)),
                ("mapping", models.JSONField(blank=True)),
                (
                    "headers",
                    models.JSONField(
                        default=list,
                        editable=False,
                        help_text="The preview applies it to a file with these.",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("phase", models.CharField(max_length=20)),
                ("exposure", models.FloatField()),
                ("anneal_hours", models.FloatField(null=True)),
                ("temperature", models.FloatField(null=True)),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="%(class)ss",
                        to="devices.campaign",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=20,
                    ),
                ),
                (
                    "stage",
                    models.CharField(
                        blank=True, help_text="What the worker is doing.", max_length=200
                    ),
                ),
                ("error", models.TextField(blank=True)),
                ("attempt", models.PositiveSmallIntegerField(default=0)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
                ("leased_until", models.DateTimeField(blank=True, null=True)),
                ("started_at", models.DateTimeField(blank=True, null=True)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                ("name", models.CharField(max_length=255)),
                (
                    "options",
                    models.JSONField(blank=True, default=dict, help_text="How the file was read."),
                ),
                ("warnings", models.JSONField(blank=True, default=list)),
                (
                    "table",
                    radlab.core.fields.ExactJSON(
                        blank=True, help_text="Its rows, unless they are readings.", null=True
                    ),
                ),
                (
                    "added",
                    models.PositiveIntegerField(
                        default=0, help_text="Readings new to the campaign."
                    ),
                ),
                (
                    "withdrawal",
                    models.CharField(blank=True, help_text="Why it was withdrawn.", max_length=500),
                ),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uploads",
                        to="devices.campaign",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("mode", models.CharField(blank=True, max_length=100)),
                (
                    "value",
                    models.FloatField(help_text="Null where the part failed outright.", null=True),
                ),
                ("censored", models.CharField(blank=True, max_length=5)),
                ("current", models.BooleanField(default=True)),
                (
                    "exclusion",
                    models.CharField(blank=True, help_text="Why it is left out.", max_length=500),
                ),
                (
                    "parameter",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="devices.parameter",
                    ),
                ),
                (
                    "sample",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="devices.sample",
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="devices.step",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="devices.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="biascondition",
            constraint=models.UniqueConstraint(fields=("device", "name"), name="one_bias_a_name"),
        ),
        migrations.AddConstraint(
            model_name="parameter",
            constraint=models.UniqueConstraint(fields=("campaign", "name"), name="one_parameter"),
        ),
        migrations.AddConstraint(
            model_name="sample",
            constraint=models.UniqueConstraint(fields=("campaign", "serial"), name="one_serial"),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                fields=["parameter", "sample"], name="devices_rea_paramet_5b242a_idx"
            ),
        ),
    ]
