from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("broadcasts", "0001_initial")]

    operations = [migrations.RenameModel("Step", "ReachedMilestone")]
